#include "odometry/imu_buffer.h"

#include <algorithm>

namespace covey {

bool ImuBuffer::add(const ImuSample& sample) {
  if (reaches(sample.t_ns)) return false;
  samples_.push_back(sample);
  return true;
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

void ImuBuffer::forget_before(int64_t t_ns) {
  while (samples_.size() > 1 && samples_[1].t_ns <= t_ns) samples_.pop_front();
}

}  // namespace covey
