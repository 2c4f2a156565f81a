#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "covey/measurements.h"

namespace covey::live {

/// An estimator drops every sample that is not after the newest, so one stamp far in the future would silence the IMU.
/// The first sample, and one after a jump, is therefore held back until the next bears it out.
class ImuGate {
 public:
  static constexpr int64_t kJumpNs = 500'000'000;

  /// The samples to use now.
  [[nodiscard]] std::vector<ImuSample> pass(const ImuSample& sample) {
    std::vector<ImuSample> passed;
    if (held_ && sample.t_ns > held_->t_ns && sample.t_ns - held_->t_ns <= kJumpNs) {
      passed.push_back(*held_);
      newest_ns_ = held_->t_ns;
    } else if (held_) {
      ++dropped_;
    }
    held_.reset();
    if (!newest_ns_ || sample.t_ns - *newest_ns_ > kJumpNs) {
      held_ = sample;
    } else {
      passed.push_back(sample);
      newest_ns_ = std::max(*newest_ns_, sample.t_ns);
    }
    return passed;
  }

  [[nodiscard]] int64_t dropped() const { return dropped_; }

 private:
  std::optional<ImuSample> held_;
  std::optional<int64_t> newest_ns_;
  int64_t dropped_ = 0;
};

}  // namespace covey::live
