#pragma once

#include "check/clock_shift.h"

namespace covey::check {

/// A jump of the camera's clock or of the IMU's, without the other.
struct ClockStep {
  int64_t from_ns = 0;  ///< It happens between these two stamps of the camera.
  int64_t to_ns = 0;
  ClockShift before;
  ClockShift after;
};

/// Nothing unless the early moments and the late ones each have a shift of their own, of up to 3 s, and clearly do not
/// fit the other's. `to_camera` and `bias` are as in ClockShift.
[[nodiscard]] std::optional<ClockStep> find_clock_step(std::span<const Moment> moments, const GyroLog& gyro,
                                                       const Eigen::Matrix3d& to_camera, const Eigen::Vector3d& bias);

}  // namespace covey::check
