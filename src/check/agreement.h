#pragma once

#include <span>

#include "check/gyro_log.h"

namespace covey::check {

/// How fast the camera turned over a short span, as its images show.
struct Moment {
  int64_t from_ns = 0;  ///< On the IMU's clock, as the calibration has it.
  int64_t to_ns = 0;
  Eigen::Vector3d rate = Eigen::Vector3d::Zero();  ///< In the camera's frame, rad/s.
};

/// What a gyro and a camera say of each other. A fault is named only if mending it makes them agree.
struct Agreement {
  size_t moments = 0;
  double motion = 0;  ///< The typical rate in the images, rad/s.
  double misfit = 0;  ///< The typical difference of the gyro's from that, less a constant bias, rad/s.

  bool in_degrees = false;
  bool inverted = false;  ///< The extrinsic fits when read the other way.
  bool turned = false;    ///< Another rotation fits, or a mirror image.
  int64_t shift_ns = 0;   ///< To be added to the time offset.

  /// They agree so well, in so much motion, that more moments would find no fault.
  [[nodiscard]] bool is_certain() const;
  /// They agree, if perhaps roughly.
  [[nodiscard]] bool is_confirmed() const;
};

/// The largest shift of the clocks that is searched for.
inline constexpr int64_t kMostShiftNs = 60'000'000'000;

/// Compares the two as the calibration has them, and names no fault. With too few moments, the motion is 0.
[[nodiscard]] Agreement measure(std::span<const Moment> moments, const GyroLog& gyro, const Eigen::Matrix3d& R_imu_cam);

/// The same, and tries the remedies.
[[nodiscard]] Agreement diagnose(std::span<const Moment> moments, const GyroLog& gyro,
                                 const Eigen::Matrix3d& R_imu_cam);

}  // namespace covey::check
