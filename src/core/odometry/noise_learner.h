#pragma once

#include <array>

#include "covey/calibration.h"
#include "covey/measurements.h"
#include "filter/filter.h"

namespace covey {

/// Raises the IMU's noise where the recording shows it to be worse than calibrated.
///
/// A calibration is made on a bench, and a vehicle adds vibration, scale errors and heat. With the right noise, the
/// corrections of an EKF are white, and the variance of their sum is what the updates took off the covariance. With too
/// little, they keep pushing one way. Each of the four densities follows that ratio for the state that it drives, and
/// never falls below its calibrated value.
///
/// That takes some seconds, and a take-off changes the IMU at once. So vibration, which shows in the samples
/// themselves, sets a floor under the noise too.
class NoiseLearner {
 public:
  explicit NoiseLearner(const ImuNoise& calibrated) : calibrated_(calibrated) {}

  /// Call with every sample, in order.
  void add_imu(const ImuSample& sample);

  /// Call these around each update.
  void before_update(const Filter& filter, const Body& body);
  void after_update(const Filter& filter, const Body& body);

  /// For a filter that starts again.
  void forget_updates() { channels_ = {}; }

  [[nodiscard]] ImuNoise noise() const;

 private:
  struct Channel {
    Vector3d corrections = Vector3d::Zero();  ///< Their fading sum.
    double variance = 0;                      ///< What that sum's squared length should be.
    double log_scale = 0;
  };

  ImuNoise calibrated_;
  std::array<Channel, 4> channels_;  ///< Rotation, velocity, gyro bias, accelerometer bias.
  std::array<ImuSample, 4> recent_;  ///< Newest first.
  int samples_ = 0;
  double gyro_vibration_ = 0;  ///< Power, as a multiple of the calibrated white noise's.
  double accel_vibration_ = 0;
  Navigation before_;
  Eigen::Matrix<double, Navigation::kSize, 1> variances_before_;
  double dt_s_ = 0;
};

}  // namespace covey
