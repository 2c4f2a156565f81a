#pragma once

#include <cmath>

#include "check/agreement.h"

namespace covey::check {

/// What must be added to the camera's stamps to put them on the gyro's clock.
struct ClockShift {
  double shift_s = 0;
  double sigma_s = 0;
  Eigen::Vector3d bias = Eigen::Vector3d::Zero();  ///< Of the gyro, in the camera's frame.
  double misfit = 0;                               ///< The median difference of the rates that is left, rad/s.

  [[nodiscard]] int64_t shift_ns() const { return std::llround(shift_s * 1e9); }
};

/// The likeliest shift within 0.3 s of `near_ns`, given `rate_cam = to_camera * gyro - bias`. Its deviation comes from
/// all the shifts that are nearly as likely, so it is large for a motion that is steady or repeats. Nothing if the gyro
/// covers too few moments.
[[nodiscard]] std::optional<ClockShift> find_clock_shift(std::span<const Moment> moments, const GyroLog& gyro,
                                                         const Eigen::Matrix3d& to_camera, int64_t near_ns);

}  // namespace covey::check
