#pragma once

#include "filter/imu_buffer.h"
#include "start/first_state.h"

namespace covey {

/// Carries the state of the last frame on through the IMU's samples, each of them once.
class Predictor {
 public:
  /// Call when the filter has changed.
  void forget() { state_.reset(); }

  /// The state at an instant that the samples reach, or at that of the last call if that is later.
  const ImuState& predict(const Filter& filter, const RobotState& state, ImuBuffer& imu, const ImuNoise& noise,
                          int64_t to_ns);

 private:
  std::optional<ImuState> state_;
  std::vector<ImuSample> samples_;
};

}  // namespace covey
