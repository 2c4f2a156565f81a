#include "odometry/measurement_queue.h"

#include <fmt/core.h>

#include <Eigen/LU>

#include "covey/error.h"

namespace covey {

MeasurementQueue::MeasurementQueue(const ImuIntrinsics& intrinsics)
    : inverse_intrinsics_{intrinsics.gyro.inverse(), intrinsics.accel.inverse(), intrinsics.gyro_by_accel} {}

void MeasurementQueue::add_imu(const ImuSample& sample) {
  if (!sample.gyro.allFinite() || !sample.accel.allFinite()) {
    throw InputError(fmt::format("the IMU sample at {} ns is not finite; leave it out", sample.t_ns));
  }
  const Vector3d accel = inverse_intrinsics_.accel * sample.accel;
  const Vector3d gyro = inverse_intrinsics_.gyro * (sample.gyro - inverse_intrinsics_.gyro_by_accel * accel);
  if (!imu_.add({sample.t_ns, gyro, accel})) ++dropped_;
}

std::span<const ImuSample> MeasurementQueue::pass_until(int64_t t_ns) {
  const std::span<const ImuSample> samples = imu_.news_until(t_ns);
  for (const ImuSample& sample : samples) {
    if (!fills_.add(sample)) meter_.add(sample);
  }
  return samples;
}

double MeasurementQueue::gap_s(int64_t from_ns, int64_t to_ns) const {
  // Across a stretch that a logger made up, the readings are taken to be as poor as in a gap of at most this length.
  constexpr double kLongestFillGapS = 0.2;
  return std::max(imu_.gap_s(from_ns, to_ns), std::min(fills_.length_after_s(from_ns), kLongestFillGapS));
}

}  // namespace covey
