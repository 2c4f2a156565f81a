#include "odometry/noise_learner.h"

#include <algorithm>
#include <cmath>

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

}  // namespace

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
  white.gyro_density = bounds_.gyro.least.value_or(white.gyro_density);
  white.accel_density = bounds_.accel.least.value_or(white.accel_density);
  return white;
}

ImuNoise NoiseLearner::noise() const {
  if (!learns_) return calibrated_;
  ImuNoise noise = calibrated_;
  const auto correct = [this](const NoiseBounds::Densities& bounds, int channel, double& density, double& walk) {
    const double least = bounds.least.value_or(density);
    const double greatest = bounds.greatest.value_or(density);
    // The further a stated density is above both bounds, the more it gives way to their geometric mean.
    const double share = std::min(kStatedMargin * greatest / density, 1.0);
    const double lowered = std::fmax(share * std::pow(least / greatest, (1 - share) / 2), 0.01);
    const double raised = std::max(least / density, 1.0);
    density *= lowered * std::max(raised, std::exp(channels_[channel].log_scale));
    // The samples say nothing of a walk, so it is lowered only half as far.
    walk *= std::sqrt(lowered) * std::max(std::pow(raised, kWalkPower), std::exp(channels_[channel + 2].log_scale));
  };
  correct(bounds_.gyro, 0, noise.gyro_density, noise.gyro_walk);
  correct(bounds_.accel, 1, noise.accel_density, noise.accel_walk);
  return noise;
}

}  // namespace covey
