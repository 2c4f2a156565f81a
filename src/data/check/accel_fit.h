#pragma once

#include "check/structure.h"

namespace covey::check {

/// How well the accelerometer explains the camera's path. Each figure is a correlation, from -1 to 1, of the two paths
/// less a parabola, which stands for the unknown velocity and gravity. It is the mean over the clips.
struct AccelFit {
  size_t clips = 0;
  double stated = 0;
  double negated = 0;
  double at_imu = 0;  ///< With the camera a hundredth as far from the IMU.
  double best = 0;    ///< Of all orders and signs of the axes.
  Matrix3d best_axes = Matrix3d::Identity();

  /// Whether a remedy with this correlation makes the two agree, where they did not.
  [[nodiscard]] bool is_mended_by(double remedy) const;
};

[[nodiscard]] AccelFit fit_accelerometer(const Structure& structure, std::span<const ImuSample> samples,
                                         const Pose& T_imu_cam);

/// The 48 matrices that exchange and negate axes.
[[nodiscard]] std::vector<Matrix3d> signed_permutations();

}  // namespace covey::check
