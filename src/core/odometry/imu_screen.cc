#include "odometry/imu_screen.h"

#include <algorithm>
#include <cmath>

#include "filter/seconds.h"

namespace covey {
namespace {

/// The usual step between samples is that of so many, and no leap is judged before.
constexpr int64_t kStepMemory = 30;

}  // namespace

double ImuScreen::Sensor::leap() const {
  // Vibration has heavy tails, but not this heavy.
  constexpr double kLeapSteps = 8;
  return std::max(least_leap, kLeapSteps * std::sqrt(mean_step2));
}

bool ImuScreen::leaps(const ImuSample& sample) const {
  return count_ > kStepMemory && std::ranges::any_of(sensors_, [&](const Sensor& sensor) {
           return (sample.*sensor.reading - last_.*sensor.reading).cwiseAbs().maxCoeff() > sensor.leap();
         });
}

std::span<const ImuSample> ImuScreen::add(const ImuSample& sample) {
  ready_.clear();
  bad_.clear();
  if (held_) {
    mend_leap(*held_, sample);
    pass(*held_);
    held_.reset();
  }
  if (leaps(sample)) {
    held_ = sample;
  } else {
    pass(sample);
  }
  return ready_;
}

// A broken value is alone. Where other axes leap too, it may have been a knock, so what is taken out stays in doubt.
void ImuScreen::mend_leap(ImuSample& sample, const ImuSample& next) {
  // Of the leap. The neighbours agree within this share, and so do the other axes with theirs.
  constexpr double kQuietShare = 0.25;
  // Of the narrowest range. No chip has a wider one, so no knock was larger.
  constexpr double kWidestRange = 16;
  const double period_s = seconds(next.t_ns - last_.t_ns) / 2;
  for (const Sensor& sensor : sensors_) {
    Vector3d& reading = sample.*sensor.reading;
    const Vector3d between = (last_.*sensor.reading + next.*sensor.reading) / 2;
    const Vector3d strays = (reading - between).cwiseAbs();
    const double leap = strays.maxCoeff();
    const double across = (next.*sensor.reading - last_.*sensor.reading).cwiseAbs().maxCoeff();
    if (!(leap > sensor.leap() && across < std::min(kQuietShare * leap, sensor.leap()))) continue;
    const bool is_alone = (strays.array() > kQuietShare * leap).count() == 1;
    reading = between;
    report(sensor, sample.t_ns, Fault::kGarbled,
           is_alone ? 0 : std::min(leap, kWidestRange * sensor.least_range) * period_s);
  }
}

void ImuScreen::pass(const ImuSample& sample) {
  if (count_++ == 0) last_ = sample;
  for (Sensor& sensor : sensors_) {
    find_clipping(sensor, sample, seconds(sample.t_ns - last_.t_ns));
    find_freeze(sensor, sample);
    const double step2 = (sample.*sensor.reading - last_.*sensor.reading).squaredNorm() / 3;
    if (step2 > 0 && std::isfinite(step2)) {
      sensor.mean_step2 += (step2 - sensor.mean_step2) / static_cast<double>(std::min(count_, kStepMemory));
    }
  }
  ready_.push_back(last_ = sample);
}

// The true value goes on rising as it did when it left the range.
void ImuScreen::find_clipping(Sensor& sensor, const ImuSample& sample, double period_s) {
  // A coarse sensor may give one extreme twice by chance.
  constexpr int kFewestHits = 3;
  // Of the range. A hard landing gets this far beyond it.
  constexpr double kMostExcess = 3;
  const Vector3d& reading = sample.*sensor.reading;
  const Vector3d step = reading - last_.*sensor.reading;
  double error = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const double size = std::abs(reading[axis]);
    const int side = 2 * axis + (reading[axis] < 0 ? 1 : 0);
    if (size < std::max(sensor.least_range, sensor.extremes[side])) {
      sensor.excess[axis] = 0;
      sensor.entry_step[axis] = std::abs(step[axis]);
      continue;
    }
    if (size > sensor.extremes[side]) sensor.hits[side] = 0;
    sensor.extremes[side] = size;
    if (step[axis] != 0) {
      sensor.entry_step[axis] = std::max(sensor.entry_step[axis], std::abs(step[axis]));
      sensor.excess[axis] = 0;
    }
    sensor.excess[axis] = std::min(sensor.excess[axis] + sensor.entry_step[axis], kMostExcess * size);
    // Readings that all repeat are frozen, or come at a lower rate than the samples.
    if (step.isZero(0) && sensor.hits[side] < kFewestHits) continue;
    sensor.hits[side] = std::min(sensor.hits[side] + 1, kFewestHits);
    if (sensor.hits[side] == kFewestHits) error = std::max(error, sensor.excess[axis] * period_s);
  }
  if (error > 0) report(sensor, sample.t_ns, Fault::kClipped, error);
}

void ImuScreen::find_freeze(Sensor& sensor, const ImuSample& sample) {
  // Drivers repeat a slow sensor's reading beside a fast one's, but not for this long.
  constexpr double kShortestS = 0.04;
  constexpr double kChance = 1e-12;
  // After this long, the true reading has nothing to do with the frozen one.
  constexpr double kLongestS = 1;
  // The share of repeats is that of the last seconds.
  constexpr double kShareRate = 0.002;
  const bool repeats = sample.*sensor.reading == last_.*sensor.reading;
  if (!repeats) {
    sensor.changed_ns = sample.t_ns;
    sensor.frozen_error = 0;
  }
  sensor.repeats = repeats ? std::min(sensor.repeats + 1, 1 << 20) : 0;
  const double age_s = seconds(sample.t_ns - sensor.changed_ns);
  if (!repeats || age_s < kShortestS || std::pow(sensor.repeat_share, sensor.repeats) > kChance) {
    const double rate = std::max(kShareRate, 1 / static_cast<double>(count_ + 1));
    sensor.repeat_share += rate * ((repeats ? 1 : 0) - sensor.repeat_share);
    return;
  }
  // What a simulator without noise gives at rest has changed only smoothly before.
  constexpr double kLeastNoiseShare = 1e-3;
  if (std::sqrt(sensor.mean_step2) < kLeastNoiseShare * sensor.least_leap) return;
  const double error = (sensor.gap_error + sensor.gap_growth * std::min(age_s, kLongestS)) * age_s;
  report(sensor, sample.t_ns, Fault::kFrozen, error - sensor.frozen_error);
  sensor.frozen_error = error;
}

void ImuScreen::report(const Sensor& sensor, int64_t t_ns, Fault fault, double error) {
  bad_.push_back({t_ns, fault, sensor.reading == &ImuSample::gyro, error});
}

}  // namespace covey
