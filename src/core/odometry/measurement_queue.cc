#include "odometry/measurement_queue.h"

#include <fmt/core.h>

#include <Eigen/LU>

#include "aiding/wheels.h"
#include "covey/error.h"
#include "filter/seconds.h"

namespace covey {

MeasurementQueue::MeasurementQueue(const ImuIntrinsics& intrinsics)
    : inverse_intrinsics_{intrinsics.gyro.inverse(), intrinsics.accel.inverse(), intrinsics.gyro_by_accel} {}

void MeasurementQueue::add_imu(const ImuSample& sample) {
  if (!sample.gyro.allFinite() || !sample.accel.allFinite()) {
    throw InputError(fmt::format("the IMU sample at {} ns is not finite; leave it out", sample.t_ns));
  }
  if (last_sample_ns_ && sample.t_ns <= *last_sample_ns_) {
    ++dropped_;
    return;
  }
  last_sample_ns_ = sample.t_ns;
  for (const ImuSample& raw : screen_.add(sample)) {
    const Vector3d accel = inverse_intrinsics_.accel * raw.accel;
    imu_.add({raw.t_ns, inverse_intrinsics_.gyro * (raw.gyro - inverse_intrinsics_.gyro_by_accel * accel), accel});
  }
  for (const BadReading& reading : screen_.bad()) bad_.push_back(reading);
  while (bad_.size() > ImuBuffer::kMostSamplesAhead) bad_.pop_front();
}

std::span<const ImuSample> MeasurementQueue::pass_until(int64_t t_ns) {
  auto bad = std::ranges::upper_bound(bad_, imu_.told_ns(), {}, &BadReading::t_ns);
  const std::span<const ImuSample> samples = imu_.news_until(t_ns);
  new_bad_.clear();
  for (const ImuSample& sample : samples) {
    bool is_frozen = false;
    for (; bad != bad_.end() && bad->t_ns <= sample.t_ns; ++bad) {
      is_frozen = is_frozen || bad->fault == Fault::kFrozen;
      new_bad_.push_back(*bad);
    }
    if (!fills_.add(sample) && !is_frozen) meter_.add(sample);
  }
  return samples;
}

// Bad readings err to one side, so their errors add up.
ImuErrors MeasurementQueue::errors(int64_t from_ns, int64_t to_ns) const {
  ImuErrors errors;
  for (auto bad = std::ranges::upper_bound(bad_, from_ns, {}, &BadReading::t_ns);
       bad != bad_.end() && bad->t_ns <= to_ns; ++bad) {
    (bad->is_gyro ? errors.turn_rad : errors.speed_m_s) += bad->error;
  }
  return errors;
}

void MeasurementQueue::forget_before(int64_t t_ns) {
  imu_.forget_before(t_ns);
  wheel_.forget_before(t_ns - nanoseconds(2 * Wheels::kLongestWaitS));
  while (!bad_.empty() && bad_.front().t_ns < t_ns) bad_.pop_front();
}

double MeasurementQueue::gap_s(int64_t from_ns, int64_t to_ns) const {
  // Across a stretch that a logger made up, the readings are taken to be as poor as in a gap of at most this length.
  constexpr double kLongestFillGapS = 0.2;
  return std::max(imu_.gap_s(from_ns, to_ns), std::min(fills_.length_after_s(from_ns), kLongestFillGapS));
}

}  // namespace covey
