#pragma once

#include <span>
#include <vector>

#include "filter/imu_buffer.h"
#include "filter/propagation.h"

namespace covey {

/// What the IMU alone says of one instant, in the frame that it had at the first: its pose is `rotation` and
/// `position + v t + g t^2 / 2`, for a first velocity v and gravity g.
struct Preintegrated {
  double t_s = 0;
  Matrix3d rotation = Matrix3d::Identity();
  Vector3d position = Vector3d::Zero();
  Vector3d gyro = Vector3d::Zero();  ///< The reading at that instant.
  /// Jacobians by the gyro's and the accelerometer's bias.
  Matrix3d rotation_gyro = Matrix3d::Zero();
  Matrix3d position_gyro = Matrix3d::Zero();
  Matrix3d position_accel = Matrix3d::Zero();
};

struct Preintegration {
  Vector3d gyro_bias = Vector3d::Zero();  ///< The accelerometer's is zero.
  std::vector<Preintegrated> instants;
};

[[nodiscard]] Preintegration preintegrate(ImuBuffer& imu, std::span<const int64_t> stamps_ns,
                                          const Vector3d& gyro_bias);

}  // namespace covey
