#pragma once

#include <array>

#include "covey/calibration.h"
#include "filter/filter.h"
#include "odometry/noise_meter.h"

namespace covey {

/// Finds the IMU's noise where the recording shows it to be other than calibrated.
///
/// A calibration is made on a bench, or copied, and a vehicle adds vibration and heat. The samples themselves bound the
/// white noise from both sides. What they cannot show is left to the updates. With the right noise, the corrections of
/// an EKF are white, and the variance of their sum is what the updates took off the covariance. With too little, they
/// keep pushing one way. Each of the four densities follows that ratio for the state that it drives.
class NoiseLearner {
 public:
  NoiseLearner(const ImuNoise& calibrated, bool learns) : calibrated_(calibrated), learns_(learns) {}

  void set_bounds(const NoiseBounds& bounds) { bounds_ = bounds; }

  /// Call these around each update.
  void before_update(const Filter& filter, const RobotState& state);
  void after_update(const Filter& filter, const RobotState& state);

  /// For a filter that starts again.
  void forget_updates() { channels_ = {}; }

  /// How one-sided the last seconds' corrections of a bias have been, as a chi-square of three degrees of freedom.
  [[nodiscard]] double bias_chi_square(bool of_gyro) const {
    const Channel& channel = channels_[of_gyro ? 2 : 3];
    return channel.variance > 0 ? 3 * channel.corrections.squaredNorm() / channel.variance : 0;
  }

  /// All that the filter should allow for.
  [[nodiscard]] ImuNoise noise() const;
  /// The two densities that the samples show.
  [[nodiscard]] ImuNoise white() const;

 private:
  struct Channel {
    Vector3d corrections = Vector3d::Zero();  ///< Their fading sum.
    double variance = 0;                      ///< What that sum's squared length should be.
    double log_scale = 0;
  };

  ImuNoise calibrated_;
  bool learns_;
  NoiseBounds bounds_;
  std::array<Channel, 4> channels_;  ///< Rotation, velocity, gyro bias, accelerometer bias.
  Navigation before_;
  Eigen::Matrix<double, Navigation::kSize, 1> variances_before_;
  double dt_s_ = 0;
};

}  // namespace covey
