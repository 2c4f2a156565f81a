#include "wire/world_transform.h"

#include <Eigen/LU>

#include "covey/estimate.h"
#include "filter/chi_square.h"
#include "filter/drift.h"

namespace covey {

WorldTransform WorldTransform::known_at(const Pose& T, const Vector3d& point, const Eigen::Matrix4d& covariance) {
  return {T, drift_about(covariance, -(T.rotation * point))};
}

Eigen::Matrix4d WorldTransform::covariance_at(const Vector3d& point) const {
  return drift_about(covariance, T.rotation * point);
}

void WorldTransform::carry(Pose& pose, PoseCovariance& pose_covariance) const {
  WorldChange{{}, {}, T, pose_covariance_of(covariance)}.carry(pose, pose_covariance);
}

WorldTransform WorldTransform::operator*(const WorldTransform& inner) const {
  return {T * inner.T,
          drift_about(covariance, T.rotation * inner.T.translation) + turned_drift(inner.covariance, T.rotation)};
}

WorldTransform WorldTransform::inverse() const {
  return {T.inverse(), turned_drift(drift_about(covariance, -T.translation), T.rotation.transpose())};
}

TransformOffset::TransformOffset(const Pose& from, const WorldTransform& to, const Vector3d& pivot)
    : covariance(to.covariance_at(pivot)) {
  drift << to.T * pivot - from * pivot, yaw_of(to.T.rotation * from.rotation.transpose());
}

// Real sensors err by more than their models say, most of all in the directions in which those are surest.
bool transforms_agree(const WorldTransform& a, const WorldTransform& b, const Vector3d& pivot) {
  // Of the variance, as a transform's covariance is only a linear estimate.
  constexpr double kSlack = 2;
  // Of the variance, added to each axis, since a small turn moves an error from one to another.
  constexpr double kEvenShare = 0.05;
  constexpr double kLeastYawSigmaRad = 0.005;
  const TransformOffset offset(a.T, b, pivot);
  Eigen::Matrix4d covariance = offset.covariance + TransformOffset(a.T, a, pivot).covariance;
  covariance.diagonal().head<3>().array() += kEvenShare * covariance.diagonal().head<3>().sum() + 1e-8;
  covariance(3, 3) += kLeastYawSigmaRad * kLeastYawSigmaRad;
  return offset.drift.dot(covariance.inverse() * offset.drift) < kSlack * chi_square_gate(4);
}

Pose drift_transform(const Eigen::Vector4d& drift, const Vector3d& pivot) {
  const Matrix3d yaw = exp_so3(drift[3] * Vector3d::UnitZ());
  return {yaw, pivot + drift.head<3>() - yaw * pivot};
}

}  // namespace covey
