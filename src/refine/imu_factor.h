#pragma once

#include "covey/calibration.h"
#include "filter/robot_state.h"

namespace covey::refine {

/// What the IMU says of two successive states, divided by its noise:
/// `residual = before * e_before + after * e_after + axes * e_axes + n`. The last six rows are the biases' walk.
struct ImuRows {
  static constexpr int kSize = Navigation::kSize;
  Eigen::Matrix<double, kSize, 1> residual = decltype(residual)::Zero();
  Eigen::Matrix<double, kSize, kSize> before = decltype(before)::Zero();
  Eigen::Matrix<double, kSize, kSize> after = decltype(after)::Zero();
  Eigen::Matrix<double, kSize, ImuAxes::kSize> axes = decltype(axes)::Zero();
};

/// Over the time that they span, which is not zero.
[[nodiscard]] ImuSample mean_of(std::span<const ImuSample> samples);

/// The last six rows alone.
[[nodiscard]] ImuRows linearize_bias_walk(const Navigation& before, const Navigation& after, const ImuNoise& noise);

/// `samples` span the time between the states, and have not been corrected by `axes`.
///
/// The residual is in the units of the raw readings. In corrected ones, a fit would shrink the IMU's scale to shrink
/// its noise, and the map with it.
[[nodiscard]] ImuRows linearize_imu(const Navigation& before, const Navigation& after, std::vector<ImuSample> samples,
                                    const ImuAxes& axes, const ImuNoise& noise);

}  // namespace covey::refine
