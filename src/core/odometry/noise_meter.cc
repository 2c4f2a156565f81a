#include "odometry/noise_meter.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "filter/seconds.h"

namespace covey {
namespace {

/// A measured density counts once it has this many differences behind it.
constexpr int64_t kFewestDifferences = 4;

}  // namespace

// A third difference has 20 times the variance of white noise.
void WhiteNoiseMeter::add(const Vector3d& reading, double period_s) {
  // Short, since vibration sets in within a second.
  constexpr double kLeastMemoryS = 0.3;
  // These give a density to about a tenth.
  constexpr double kLeastMemoryDifferences = 30;
  constexpr double kMostPowerGain = 25;  // One knock is no noise. Vibration that sets in gets there in a few samples.
  Vector3d mean = reading;
  for (Octave& octave : octaves_) {
    auto& means = octave.means;
    std::shift_right(means.begin(), means.end(), 1);
    means[0] = mean;
    if (++octave.count >= 4) {
      const double memory = std::max(kLeastMemoryS / period_s, kLeastMemoryDifferences);
      const double most = octave.count > 3 + kFewestDifferences ? kMostPowerGain * octave.power + 1e-10 : 1e3;
      const double power =
          std::fmin((means[0] - 3 * (means[1] - means[2]) - means[3]).squaredNorm() / 60 * period_s, most);
      octave.power += (power - octave.power) / std::min(static_cast<double>(octave.count - 3), memory);
    }
    if (octave.count % 2 == 1) return;
    mean = (means[0] + means[1]) / 2;
    period_s *= 2;
  }
}

std::optional<double> WhiteNoiseMeter::least_density() const {
  std::optional<double> least;
  for (const Octave& octave : std::span(octaves_).first(3)) {
    if (octave.count >= 3 + kFewestDifferences) least = std::min(std::sqrt(octave.power), least.value_or(INFINITY));
  }
  return least;
}

std::optional<double> WhiteNoiseMeter::greatest_density() const {
  if (octaves_.back().count < 3 + kFewestDifferences) return std::nullopt;
  return std::sqrt(std::ranges::max(octaves_, {}, &Octave::power).power);
}

void ImuNoiseMeter::add(const ImuSample& sample) {
  const double spacing_s = seconds(sample.t_ns - last_ns_.value_or(sample.t_ns));
  last_ns_ = sample.t_ns;
  period_s_ += period_s_ == 0 ? std::min(spacing_s, 0.02) : 0.02 * (std::min(spacing_s, 4 * period_s_) - period_s_);
  if (period_s_ == 0) return;
  gyro_.add(sample.gyro, period_s_);
  accel_.add(sample.accel, period_s_);
}

}  // namespace covey
