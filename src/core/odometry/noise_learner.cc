#include "odometry/noise_learner.h"

#include <algorithm>
#include <cmath>

#include "filter/seconds.h"

namespace covey {
namespace {

/// Corrections add up over a few windows before they count as one-sided.
constexpr double kMemoryS = 2;
/// A scale grows while the ratio is above this. It lies above 1, so that chance alone leaves a true density alone.
constexpr double kToleratedRatio = 1.5;
/// Of the logarithm of a scale, for each unit of the ratio: at most a doubling a second.
constexpr double kRatePerS = 0.08;
/// So that one large loop does not pass for a noisy IMU.
constexpr double kMaxRatio = 10;
/// Beyond this the fault is not the IMU's noise.
constexpr double kMaxScale = 30;
/// A stated density is lowered to this many times the most that the samples show.
constexpr double kStatedMargin = 1.5;
/// A density that proves too low, by vibration or by mistake, raises the walk too: by this power of its growth.
constexpr double kWalkPower = 0.75;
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

void NoiseLearner::add_imu(const ImuSample& sample) {
  const double spacing_s = seconds(sample.t_ns - last_ns_.value_or(sample.t_ns));
  last_ns_ = sample.t_ns;
  period_s_ += period_s_ == 0 ? std::min(spacing_s, 0.02) : 0.02 * (std::min(spacing_s, 4 * period_s_) - period_s_);
  if (period_s_ == 0) return;
  gyro_.add(sample.gyro, period_s_);
  accel_.add(sample.accel, period_s_);
}

void NoiseLearner::before_update(const Filter& filter, const RobotState& state) {
  dt_s_ = std::clamp(1e-9 * static_cast<double>(state.navigation.t_ns - before_.t_ns), 0.0, 0.2);
  before_ = state.navigation;
  variances_before_ = filter.covariance().diagonal().segment<Navigation::kSize>(state.first_col);
}

void NoiseLearner::after_update(const Filter& filter, const RobotState& state) {
  if (!learns_) return;
  const Navigation& after = state.navigation;
  const std::array<Vector3d, 4> corrections = {
      log_so3(after.T_world_imu.rotation * before_.T_world_imu.rotation.transpose()), after.velocity - before_.velocity,
      after.gyro_bias - before_.gyro_bias, after.accel_bias - before_.accel_bias};
  const double fade = std::exp(-dt_s_ / kMemoryS);
  for (int i = 0; i < 4; ++i) {
    const int col = Navigation::kRotation + 3 * i;
    const double gained = variances_before_.segment<3>(col).sum() -
                          filter.covariance().diagonal().segment<3>(state.first_col + col).sum();
    Channel& channel = channels_[i];
    channel.corrections = fade * channel.corrections + corrections[i];
    channel.variance = fade * fade * channel.variance + gained;
    if (!(gained > 0)) continue;
    const double ratio = std::min(channel.corrections.squaredNorm() / channel.variance, kMaxRatio);
    channel.log_scale =
        std::clamp(channel.log_scale + kRatePerS * dt_s_ * (ratio - kToleratedRatio), 0.0, std::log(kMaxScale));
  }
}

ImuNoise NoiseLearner::white() const {
  ImuNoise white = calibrated_;
  white.gyro_density = gyro_.least_density().value_or(white.gyro_density);
  white.accel_density = accel_.least_density().value_or(white.accel_density);
  return white;
}

ImuNoise NoiseLearner::noise() const {
  if (!learns_) return calibrated_;
  ImuNoise noise = calibrated_;
  const auto correct = [this](const WhiteNoiseMeter& meter, int channel, double& density, double& walk) {
    const double least = meter.least_density().value_or(density);
    const double greatest = meter.greatest_density().value_or(density);
    // The further a stated density is above both bounds, the more it gives way to their geometric mean.
    const double share = std::min(kStatedMargin * greatest / density, 1.0);
    const double lowered = std::fmax(share * std::pow(least / greatest, (1 - share) / 2), 0.01);
    const double raised = std::max(least / density, 1.0);
    density *= lowered * std::max(raised, std::exp(channels_[channel].log_scale));
    // The samples say nothing of a walk, so it is lowered only half as far.
    walk *= std::sqrt(lowered) * std::max(std::pow(raised, kWalkPower), std::exp(channels_[channel + 2].log_scale));
  };
  correct(gyro_, 0, noise.gyro_density, noise.gyro_walk);
  correct(accel_, 1, noise.accel_density, noise.accel_walk);
  return noise;
}

}  // namespace covey
