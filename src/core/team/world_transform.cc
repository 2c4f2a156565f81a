#include "team/world_transform.h"

#include "filter/drift.h"

namespace covey {
namespace {

Eigen::Matrix4d turned_drift(Eigen::Matrix4d covariance, const Matrix3d& yaw) {
  turn_covariance(covariance, 0, 3, yaw);
  return covariance;
}

}  // namespace

WorldTransform WorldTransform::operator*(const WorldTransform& inner) const {
  return {T * inner.T,
          drift_about(covariance, T.rotation * inner.T.translation) + turned_drift(inner.covariance, T.rotation)};
}

WorldTransform WorldTransform::inverse() const {
  return {T.inverse(), turned_drift(drift_about(covariance, -T.translation), T.rotation.transpose())};
}

Pose drift_transform(const Eigen::Vector4d& drift, const Vector3d& pivot) {
  const Matrix3d yaw = exp_so3(drift[3] * Vector3d::UnitZ());
  return {yaw, pivot + drift.head<3>() - yaw * pivot};
}

}  // namespace covey
