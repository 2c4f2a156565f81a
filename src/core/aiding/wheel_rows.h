#pragma once

#include "filter/robot_state.h"

namespace covey {

/// The IMU's mean motion between two frames that have just passed. It is kept relative to the present state, and so
/// follows that state's corrections.
struct PastMotion {
  int64_t from_ns = 0;
  int64_t to_ns = 0;
  Matrix3d R_then_now = Matrix3d::Identity();
  Vector3d gain_since = Vector3d::Zero();    ///< Of the velocity, along the IMU's present axes.
  Vector3d turn_reading = Vector3d::Zero();  ///< With the gyro's bias in it.
  /// These three are zero where they do not stand out from the IMU's noise, which must not teach the calibration.
  Vector3d turn_rate = Vector3d::Zero();
  Vector3d acceleration = Vector3d::Zero();
  Vector3d turn_acceleration = Vector3d::Zero();

  /// Along the IMU's axes of that time.
  [[nodiscard]] Vector3d velocity(const Navigation& now) const {
    return R_then_now * (now.T_world_imu.rotation.transpose() * now.velocity - gain_since);
  }
};

/// What the wheels should read: their speed, the axle's velocity to the left and upwards, which is zero for wheels that
/// do not slide, and the yaw rate.
struct WheelPrediction {
  Eigen::Vector4d value;
  Eigen::Matrix<double, 4, Navigation::kSize> by_navigation;
  /// A longer delay makes the samples of the same time show an earlier motion.
  Eigen::Matrix<double, 4, WheelModel::kSize> by_model;
};

[[nodiscard]] WheelPrediction predict_wheels(const Navigation& now, const WheelModel& model, const PastMotion& motion);

}  // namespace covey
