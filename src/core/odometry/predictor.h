#pragma once

#include "filter/imu_buffer.h"
#include "filter/propagation.h"
#include "start/first_state.h"

namespace covey {

/// Carries the state of the last frame on through the IMU's samples, each of them once.
class Predictor {
 public:
  /// The samples are kept for so long before the last frame, for propagated().
  static constexpr int64_t kKeptNs = 2'000'000'000;

  /// Call when the filter has changed.
  void forget() { state_.reset(); }

  /// The state at an instant that the samples reach, or at that of the last call if that is later.
  const ImuState& predict(const Filter& filter, const RobotState& state, ImuBuffer& imu, const ImuNoise& noise,
                          int64_t to_ns);

  /// Any recent state, at a later instant that the samples reach.
  [[nodiscard]] Navigation propagated(Navigation from, const ImuAxes& axes, ImuBuffer& imu, int64_t to_ns);

 private:
  Transition carry(Navigation& from, const ImuAxes& axes, ImuBuffer& imu, const ImuNoise& noise, int64_t to_ns);

  std::optional<ImuState> state_;
  std::vector<ImuSample> samples_;
};

}  // namespace covey
