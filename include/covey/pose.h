#pragma once

#include <Eigen/Core>

namespace covey {

/// A rigid transform. Names give its direction: `p_world = T_world_imu * p_imu`.
struct Pose {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();

  [[nodiscard]] Eigen::Vector3d operator*(const Eigen::Vector3d& point) const { return rotation * point + translation; }
  [[nodiscard]] Pose operator*(const Pose& other) const {
    return {rotation * other.rotation, *this * other.translation};
  }
  [[nodiscard]] Pose inverse() const { return {rotation.transpose(), -(rotation.transpose() * translation)}; }
};

/// Covariance of (dp, dtheta), both in the world frame: `p_true = p + dp`, `R_true = Exp(dtheta) R`.
/// Unaligned, so that its layout does not depend on the vector instructions that a program is compiled for.
using PoseCovariance = Eigen::Matrix<double, 6, 6, Eigen::DontAlign>;

}  // namespace covey
