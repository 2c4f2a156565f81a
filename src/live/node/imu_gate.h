#pragma once

#include <optional>
#include <vector>

#include "covey/measurements.h"

namespace covey::live {

/// Puts the IMU's samples on the robot's clock, which is their own until that jumps back, and then carries on.
///
/// An estimator drops every sample that is not after the newest, so one stamp far in the future would silence the IMU.
/// The first sample, and those after a jump either way, are therefore held back until the next bear them out.
class ImuGate {
 public:
  static constexpr int64_t kJumpNs = 500'000'000;
  /// So many samples bear out that the clock went back. Fewer have merely come late.
  static constexpr size_t kWitnesses = 8;
  /// The robot's clock goes on by this when the IMU's jumps back. A robot starts again after so long a gap.
  static constexpr int64_t kRestartGapNs = 1'000'000'000;

  /// The samples to use now.
  [[nodiscard]] std::vector<ImuSample> pass(const ImuSample& sample);

  /// What is added to a stamp to give the robot's clock.
  [[nodiscard]] int64_t shift_ns() const { return shift_ns_; }
  [[nodiscard]] int64_t jumps_back() const { return jumps_back_; }
  [[nodiscard]] int64_t dropped() const { return dropped_; }

 private:
  /// Whether the samples that are held, and this one, may be the first of a clock that has jumped.
  [[nodiscard]] bool continues_held(const ImuSample& sample) const;
  void follow_jump();

  std::vector<ImuSample> held_;
  std::optional<int64_t> newest_ns_;  ///< Of those that have passed, as it was stamped.
  int64_t shift_ns_ = 0;
  int64_t jumps_back_ = 0;
  int64_t dropped_ = 0;
};

}  // namespace covey::live
