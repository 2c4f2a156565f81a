#include "aiding/wheel_buffer.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "covey/error.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// Drivers give at least five samples a second.
constexpr double kLongestWheelStepS = 0.3;
/// Over an hour at 100 Hz, in 13 MB.
constexpr size_t kMostWheelSamples = 400'000;

}  // namespace

bool WheelBuffer::add(const WheelSample& sample) {
  if (!std::isfinite(sample.speed) || !std::isfinite(sample.yaw_rate.value_or(0))) {
    throw InputError(fmt::format("the wheels' sample at {} ns is not finite; leave it out", sample.t_ns));
  }
  if (!samples_.empty() && sample.t_ns <= samples_.back().t_ns) return false;
  samples_.push_back(sample);
  if (samples_.size() > kMostWheelSamples) samples_.pop_front();
  return true;
}

void WheelBuffer::forget_before(int64_t t_ns) {
  while (samples_.size() > 1 && samples_[1].t_ns <= t_ns) samples_.pop_front();
}

bool WheelBuffer::reaches(int64_t t_ns, int64_t now_ns) const {
  const auto sample = std::ranges::lower_bound(samples_, t_ns, {}, &WheelSample::t_ns);
  return sample != samples_.end() && sample->t_ns <= now_ns;
}

std::optional<WheelSample> WheelBuffer::mean(int64_t from_ns, int64_t to_ns) const {
  auto after = std::ranges::upper_bound(samples_, from_ns, {}, &WheelSample::t_ns);
  if (after == samples_.begin() || to_ns <= from_ns) return std::nullopt;
  WheelSample sum{to_ns, 0, 0};
  for (int64_t t_ns = from_ns; t_ns < to_ns; t_ns = after++->t_ns) {
    const WheelSample& before = *std::prev(after);
    if (after == samples_.end() || after->t_ns - nanoseconds(kLongestWheelStepS) > before.t_ns) return std::nullopt;
    const int64_t end_ns = std::min(after->t_ns, to_ns);
    const double weight = seconds(end_ns - t_ns) / seconds(to_ns - from_ns);
    const double share =
        (seconds(t_ns - before.t_ns) + seconds(end_ns - before.t_ns)) / 2 / seconds(after->t_ns - before.t_ns);
    sum.speed += weight * std::lerp(before.speed, after->speed, share);
    sum.yaw_rate = sum.yaw_rate && before.yaw_rate && after->yaw_rate
                       ? std::optional(*sum.yaw_rate + weight * std::lerp(*before.yaw_rate, *after->yaw_rate, share))
                       : std::nullopt;
  }
  return sum;
}

}  // namespace covey
