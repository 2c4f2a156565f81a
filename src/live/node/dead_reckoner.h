#pragma once

#include <optional>

#include "covey/estimate.h"
#include "odometry/measurement_queue.h"

namespace covey::live {

/// Carries a robot's last estimate on through the IMU's samples, without the robot. It is meant for a fraction of a
/// second, so the covariances stay as they are.
class DeadReckoner {
 public:
  explicit DeadReckoner(const ImuIntrinsics& intrinsics) : queue_(intrinsics) {}

  /// Takes every sample, so that it finds the bad ones as the robot does. It ignores those that it has had.
  void add_imu(const ImuSample& sample);

  /// Takes what the robot knows of an instant, which may be before the newest sample.
  void follow(std::optional<Estimate> estimate);

  /// The estimate at the newest sample; nothing without one, or across a gap in the samples.
  [[nodiscard]] std::optional<Estimate> advance();

 private:
  MeasurementQueue queue_;
  std::optional<Estimate> estimate_;
};

}  // namespace covey::live
