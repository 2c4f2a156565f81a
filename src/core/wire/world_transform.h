#pragma once

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey {

/// A yaw and a shift from one world to another, with the covariance of its drift about the first one's origin.
struct WorldTransform {
  Pose T;
  Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();

  /// From the covariance of its drift about a point of the first world, and back.
  [[nodiscard]] static WorldTransform known_at(const Pose& T, const Vector3d& point, const Eigen::Matrix4d& covariance);
  [[nodiscard]] Eigen::Matrix4d covariance_at(const Vector3d& point) const;

  /// Moves a pose and its covariance into the second world.
  void carry(Pose& pose, PoseCovariance& pose_covariance) const;

  /// Takes the two errors as independent.
  [[nodiscard]] WorldTransform operator*(const WorldTransform& inner) const;
  [[nodiscard]] WorldTransform inverse() const;
};

/// The drift about `pivot` that takes one transform to another, with the second one's covariance there.
struct TransformOffset {
  TransformOffset(const Pose& from, const WorldTransform& to, const Vector3d& pivot);

  Eigen::Vector4d drift;
  Eigen::Matrix4d covariance;
};

/// Whether two estimates of one transform differ by no more than their errors explain, as seen from `pivot`.
[[nodiscard]] bool transforms_agree(const WorldTransform& a, const WorldTransform& b,
                                    const Vector3d& pivot = Vector3d::Zero());

[[nodiscard]] inline double yaw_of(const Matrix3d& rotation) { return std::atan2(rotation(1, 0), rotation(0, 0)); }

/// The transform that a drift is: a shift, and a yaw about `pivot`.
[[nodiscard]] Pose drift_transform(const Eigen::Vector4d& drift, const Vector3d& pivot);

}  // namespace covey
