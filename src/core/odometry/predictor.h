#pragma once

#include "filter/imu_buffer.h"
#include "start/first_state.h"

namespace covey {

/// Carries the state of the last frame on through the IMU's samples, each of them once.
class Predictor {
 public:
  /// Call when the filter has changed.
  void forget() { state_.reset(); }

  /// The state at the newest sample.
  const ImuState& predict(const Filter& filter, const RobotState& state, ImuBuffer& imu, const ImuNoise& noise);

 private:
  std::optional<ImuState> state_;
  std::vector<ImuSample> samples_;
};

}  // namespace covey
