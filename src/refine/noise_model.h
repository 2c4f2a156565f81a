#pragma once

#include <cmath>

namespace covey::refine {

/// In sigmas. Beyond them a residual counts ever less. The IMU's stands for a fault that the robot did not mark.
inline constexpr double kPixelLossScale = 2.5;
inline constexpr double kPriorLossScale = 2.5;
inline constexpr double kImuLossScale = 10;
/// A pixel that the camera cannot see costs as much as one that is so many sigmas off.
inline constexpr double kUnseenSigmas = 1000;
/// In rad/s and m/s^2: what the poorest IMUs have.
inline constexpr double kGyroBiasSigma = 0.1;
inline constexpr double kAccelBiasSigma = 0.5;
/// In m/s. A resting camera sees no depth, so its tracks cannot say that it stays. It may creep, or be turned.
inline constexpr double kRestSpeedSigma = 0.05;

/// Cauchy's loss of a squared residual in sigmas: its cost, and the weight of its rows' squares.
struct RobustLoss {
  RobustLoss(double squared, double scale)
      : cost(scale * scale / 2 * std::log1p(squared / (scale * scale))), weight(1 / (1 + squared / (scale * scale))) {}

  double cost;
  double weight;
};

}  // namespace covey::refine
