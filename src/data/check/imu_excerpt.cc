#include "check/imu_excerpt.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <map>

#include "check/clips.h"
#include "check/quantile.h"
#include "geometry/rotation.h"
#include "odometry/diagnosis.h"

namespace covey::check {

ImuExcerpt read_imu(Recording& recording) {
  const SourceInfo& info = recording.info();
  const int64_t first_frame_ns = info.frame_stamps_ns.front() + std::llround(info.calibration.time_offset_s * 1e9);
  const int64_t start_ns = std::max(first_frame_ns, recording.imu().survey().first_ns);
  const ImuIntrinsics& intrinsics = info.calibration.imu_intrinsics;
  const Matrix3d gyro_inverse = intrinsics.gyro.inverse();
  const Matrix3d accel_inverse = intrinsics.accel.inverse();
  ImuExcerpt excerpt;
  recording.rewind();
  ImuScreen screen;
  std::map<covey::Fault, std::array<int64_t, 2>> bad;  // All readings, and those of the gyro.
  while (const std::optional<ImuSample> raw = recording.next_imu()) {
    if (raw->t_ns < start_ns - kMostShiftNs) continue;
    for (ImuSample sample : screen.add(*raw)) {
      sample.accel = accel_inverse * sample.accel;
      sample.gyro = gyro_inverse * (sample.gyro - intrinsics.gyro_by_accel * sample.accel);
      excerpt.gyro.add(sample);
      excerpt.samples.push_back(sample);
    }
    for (const BadReading& reading : screen.bad()) {
      ++bad[reading.fault][0];
      if (reading.is_gyro) ++bad[reading.fault][1];
    }
    if (raw->t_ns > start_ns + kExaminedNs + kMostShiftNs) break;
  }
  for (const auto& [fault, counts] : bad)
    excerpt.bad_readings.push_back(describe_bad_readings(fault, counts[0], counts[1]));
  recording.rewind();
  return excerpt;
}

MeasuredNoise measure_noise(std::span<const ImuSample> samples) {
  constexpr size_t kRun = 100;
  std::array<std::vector<double>, 2> densities;
  for (size_t first = 0; first + kRun + 2 <= samples.size(); first += kRun) {
    const double period_s = static_cast<double>(samples[first + kRun].t_ns - samples[first].t_ns) / 1e9 / kRun;
    for (const auto sensor : {&ImuSample::gyro, &ImuSample::accel}) {
      // A second difference of white noise has six times its variance, on each of three axes.
      double squares = 0;
      for (size_t i = first; i < first + kRun; ++i) {
        squares += (samples[i].*sensor - 2 * samples[i + 1].*sensor + samples[i + 2].*sensor).squaredNorm();
      }
      densities[sensor == &ImuSample::gyro ? 0 : 1].push_back(std::sqrt(squares / (18 * kRun) * period_s));
    }
  }
  return {quantile(densities[0], 0.25), quantile(densities[1], 0.25)};
}

std::vector<InertialState> integrate(std::span<const ImuSample> samples, std::span<const int64_t> stamps_ns,
                                     double shift_s, const ImuCorrection& correction) {
  const auto time_of = [&](int64_t t_ns) { return static_cast<double>(t_ns - stamps_ns.front()) / 1e9; };
  const auto time_of_sample = [&](const ImuSample& sample) { return time_of(sample.t_ns) - shift_s; };
  auto after = std::ranges::upper_bound(samples, 0.0, {}, time_of_sample);
  const auto reading_at = [&](double t_s) {
    const ImuSample& a = after == samples.begin() ? *after : *(after - 1);
    const ImuSample& b = after == samples.end() ? a : *after;
    const double share = &a == &b ? 0 : (t_s - time_of_sample(a)) / (time_of_sample(b) - time_of_sample(a));
    return ImuSample{0, correction.gyro * (a.gyro + share * (b.gyro - a.gyro)) - correction.gyro_bias,
                     correction.accel * (a.accel + share * (b.accel - a.accel))};
  };

  InertialState state;
  std::vector<InertialState> states;
  for (const int64_t stamp_ns : stamps_ns) {
    for (const double end_s = time_of(stamp_ns); state.t_s < end_s;) {
      const bool passes_sample = after != samples.end() && time_of_sample(*after) <= end_s;
      const double next_s = passes_sample ? time_of_sample(*after) : end_s;
      const double dt = next_s - state.t_s;
      const ImuSample middle = reading_at(state.t_s + dt / 2);
      const Matrix3d half_turn = exp_so3(middle.gyro * dt / 2);
      const Matrix3d midway = state.rotation * half_turn;
      const Vector3d gain = midway * middle.accel * dt;
      state.position += (state.velocity + gain / 2) * dt;
      state.velocity += gain;
      state.rotation = midway * half_turn;
      state.t_s = next_s;
      if (passes_sample) ++after;
    }
    states.push_back(state);
  }
  return states;
}

bool covers(std::span<const ImuSample> samples, int64_t from_ns, int64_t to_ns) {
  constexpr int64_t kLongestStepNs = 50'000'000;
  auto sample = std::ranges::upper_bound(samples, from_ns, {}, &ImuSample::t_ns);
  if (sample == samples.begin()) return false;
  for (; sample != samples.end() && sample->t_ns - (sample - 1)->t_ns < kLongestStepNs; ++sample) {
    if (sample->t_ns >= to_ns) return true;
  }
  return false;
}

}  // namespace covey::check
