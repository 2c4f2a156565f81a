#pragma once

// REP 105's base_link is the vehicle, whereas a robot estimates the state of its IMU.

#include <optional>
#include <span>
#include <string>

#include "covey/estimate.h"
#include "recording/frame_tree.h"

namespace covey::live {

/// How fast the IMU turns, in its own frame.
struct Turn {
  Eigen::Vector3d rate = Eigen::Vector3d::Zero();  ///< rad/s, without the gyro's bias.
  double variance = 0;                             ///< Of each axis.
};

struct VehicleState {
  Pose T_world_base;
  PoseCovariance covariance = PoseCovariance::Zero();  ///< Of that pose, as an Estimate's.
  Pose T_odom_base;
  Eigen::Matrix<double, 6, 1> twist;  ///< The velocity and then the rate of turn, along the vehicle's axes.
  PoseCovariance twist_covariance = PoseCovariance::Zero();
};

[[nodiscard]] VehicleState vehicle_state(const Estimate& estimate, const Turn& turn, const Pose& T_base_imu);

/// A frame whose axes point forward, right and down, as an autopilot's do, in one whose axes point forward, left and
/// up.
[[nodiscard]] inline Pose frd_in_flu() { return {Eigen::Vector3d(1, -1, -1).asDiagonal(), Eigen::Vector3d::Zero()}; }

/// The same errors of a pose, along the axes of another frame.
[[nodiscard]] PoseCovariance turned_covariance(const PoseCovariance& covariance, const Eigen::Matrix3d& R_to_from);

/// `T_base_imu`, if /tf_static joins the IMU's frame to `base` or else to `base_link`.
[[nodiscard]] std::optional<Pose> find_imu_on_vehicle(const FrameTree& frames, const std::string& base,
                                                      const std::string& imu_frame);

/// From x, y and z in metres, and then roll, pitch and yaw in radians as URDF has them, or a quaternion's x, y, z and
/// w. Nothing for any other values.
[[nodiscard]] std::optional<Pose> pose_from_values(std::span<const double> values);

}  // namespace covey::live
