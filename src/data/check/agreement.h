#pragma once

#include <span>

#include "check/gyro_log.h"
#include "recording/vector_fit.h"

namespace covey::check {

/// How fast the camera turned over a short span, as its images show.
struct Moment {
  int64_t from_ns = 0;  ///< On the IMU's clock, as the calibration has it.
  int64_t to_ns = 0;
  Eigen::Vector3d rate = Eigen::Vector3d::Zero();  ///< In the camera's frame, rad/s.
  double sigma = 0;                                ///< Of the length of its error, rad/s.
};

/// What a gyro and a camera say of each other. A fault is named only if mending it makes them agree.
struct Agreement {
  size_t moments = 0;
  double motion = 0;       ///< The typical rate in the images, rad/s.
  double gyro_motion = 0;  ///< The same in the gyro.
  double misfit = 0;       ///< The typical difference of the gyro's from that, less a constant bias, rad/s.
  double noise = 0;        ///< The typical error of the images' rate, rad/s.

  bool in_degrees = false;
  bool inverted = false;  ///< The extrinsic fits when read the other way.
  /// What turns the gyro's readings into the IMU frame of the calibration, if that is another rotation or a mirror.
  std::optional<Eigen::Matrix3d> axes = {};
  std::optional<double> scale = {};  ///< How many times as fast as the images the gyro turns, if that is not 1.
  int64_t shift_ns = 0;              ///< To be added to the time offset.
  /// `rate_cam(t) = to_camera * gyro(t + shift)` but for a bias, with the remedies applied.
  Eigen::Matrix3d to_camera = Eigen::Matrix3d::Identity();

  bool is_mended = false;  ///< A remedy makes the two agree.

  /// The images turn faster than healthy sensors differ.
  [[nodiscard]] bool is_turning() const;
  /// They agree, if perhaps roughly.
  [[nodiscard]] bool is_confirmed() const;
  /// One of them clearly turns, the other does not follow, and neither noise nor a remedy explains that.
  [[nodiscard]] bool is_contradicted() const;
};

/// The largest shift of the clocks that is searched for.
inline constexpr int64_t kMostShiftNs = 60'000'000'000;

/// From the gyro's rate to the camera's, at each moment that the gyro covers once `shift_ns` is added to its stamps.
[[nodiscard]] std::vector<VectorPair> pair_rates(std::span<const Moment> moments, const GyroLog& gyro,
                                                 int64_t shift_ns);

/// Compares the two as the calibration has them, and tries the remedies. With too few moments, the motion is 0.
[[nodiscard]] Agreement diagnose(std::span<const Moment> moments, const GyroLog& gyro,
                                 const Eigen::Matrix3d& R_imu_cam);

}  // namespace covey::check
