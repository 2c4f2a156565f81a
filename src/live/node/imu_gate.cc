#include "node/imu_gate.h"

#include <algorithm>
#include <utility>

#include "recording/stamp_repair.h"

namespace covey::live {

bool ImuGate::continues_held(const ImuSample& sample) const {
  if (held_.empty() || sample.t_ns <= held_.back().t_ns || sample.t_ns - held_.back().t_ns > kJumpNs) return false;
  return !newest_ns_ || held_.front().t_ns > *newest_ns_ || sample.t_ns <= *newest_ns_;
}

void ImuGate::follow_jump() {
  const int64_t step_ns = held_.front().t_ns - newest_ns_.value_or(held_.front().t_ns);
  if (step_ns < 0) {
    shift_ns_ += kRestartGapNs - step_ns;
    ++jumps_back_;
  } else if (step_ns > kYearNs) {
    // A computer without a battery has learned the date. No samples are missing.
    shift_ns_ += held_[1].t_ns - held_[0].t_ns - step_ns;
  }
  newest_ns_ = held_.back().t_ns;
}

std::vector<ImuSample> ImuGate::pass(const ImuSample& sample) {
  if (!continues_held(sample)) {
    dropped_ += std::ssize(held_);
    held_.clear();
  }
  held_.push_back(sample);
  const int64_t first_ns = held_.front().t_ns;
  const bool goes_back = newest_ns_ && first_ns < *newest_ns_ - kLeastClockStepNs;
  if (goes_back || !newest_ns_ || first_ns - *newest_ns_ > kJumpNs) {
    if (held_.size() < (goes_back ? kWitnesses : 2)) return {};
    follow_jump();
  }
  newest_ns_ = std::max(*newest_ns_, sample.t_ns);
  for (ImuSample& passed : held_) passed.t_ns += shift_ns_;
  return std::exchange(held_, {});
}

}  // namespace covey::live
