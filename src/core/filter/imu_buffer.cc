#include "filter/imu_buffer.h"

#include <algorithm>
#include <cmath>

namespace covey {

bool ImuBuffer::add(const ImuSample& sample) {
  if (reaches(sample.t_ns)) return false;
  if (!samples_.empty()) {
    const double spacing_s = 1e-9 * static_cast<double>(sample.t_ns - newest_ns());
    if (period_s_ == 0) period_s_ = std::min(spacing_s, 0.02);
    if (is_gap(spacing_s)) ++gaps_;
    period_s_ += 0.05 * (std::min(spacing_s, 4 * period_s_) - period_s_);
  }
  samples_.push_back(sample);
  if (samples_.size() > (told_ns_ == INT64_MIN ? kMostSamplesAhead : kMostSamples))
    samples_.erase(samples_.begin() + 1);
  return true;
}

bool ImuBuffer::is_gap(double spacing_s) const { return spacing_s > std::max(4 * period_s_, 0.03); }

double ImuBuffer::gap_s(int64_t from_ns, int64_t to_ns) const {
  int64_t longest_ns = 0;
  for (auto after = std::ranges::upper_bound(samples_, from_ns, {}, &ImuSample::t_ns); after != samples_.end();
       ++after) {
    if (after != samples_.begin()) longest_ns = std::max(longest_ns, after->t_ns - std::prev(after)->t_ns);
    if (after->t_ns >= to_ns) break;
  }
  const double longest_s = 1e-9 * static_cast<double>(longest_ns);
  return is_gap(longest_s) ? longest_s : 0;
}

// An error `e` that lasts for the gap has the effect of white noise of density `e sqrt(gap)`.
ImuNoise noise_across_gap(ImuNoise noise, double gap_s) {
  noise.gyro_density += (0.03 + 1.5 * gap_s) * std::sqrt(gap_s);
  noise.accel_density += (0.7 + 2 * gap_s) * std::sqrt(gap_s);
  return noise;
}

ImuSample ImuBuffer::at(int64_t t_ns) const {
  const auto after = std::ranges::lower_bound(samples_, t_ns, {}, &ImuSample::t_ns);
  if (after == samples_.begin()) return {t_ns, after->gyro, after->accel};
  const ImuSample& before = *std::prev(after);
  const double share = static_cast<double>(t_ns - before.t_ns) / static_cast<double>(after->t_ns - before.t_ns);
  return {t_ns, before.gyro + share * (after->gyro - before.gyro),
          before.accel + share * (after->accel - before.accel)};
}

std::span<const ImuSample> ImuBuffer::between(int64_t from_ns, int64_t to_ns) {
  interval_.assign(1, at(from_ns));
  for (auto sample = std::ranges::upper_bound(samples_, from_ns, {}, &ImuSample::t_ns);
       sample != samples_.end() && sample->t_ns < to_ns; ++sample) {
    interval_.push_back(*sample);
  }
  if (to_ns > from_ns) interval_.push_back(at(to_ns));
  return interval_;
}

std::span<const ImuSample> ImuBuffer::news_until(int64_t t_ns) {
  interval_.clear();
  for (auto sample = std::ranges::upper_bound(samples_, told_ns_, {}, &ImuSample::t_ns);
       sample != samples_.end() && told_ns_ < t_ns; ++sample) {
    interval_.push_back(*sample);
    told_ns_ = sample->t_ns;
  }
  return interval_;
}

void ImuBuffer::forget_before(int64_t t_ns) {
  while (samples_.size() > 1 && samples_[1].t_ns <= t_ns) samples_.pop_front();
}

}  // namespace covey
