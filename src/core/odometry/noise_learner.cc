#include "odometry/noise_learner.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

constexpr double kMemoryS = 2;
/// A scale grows while the ratio is above this. It lies above 1, so that chance alone leaves a true density alone.
constexpr double kToleratedRatio = 1.5;
constexpr double kRatePerS = 0.08;
/// The floor is the vibration's power to these exponents: a multirotor's, some thousand times the white noise, about
/// triples a density. It mostly integrates out of the velocity, and shows as a bias instead.
constexpr double kVibrationExponent = 0.17;
constexpr double kAccelDensityExponent = 0.08;
constexpr double kMaxRatio = 10;
constexpr double kMaxScale = 10;

}  // namespace

// A third difference removes the motion, and has 20 times the variance of white noise.
void NoiseLearner::add_imu(const ImuSample& sample) {
  constexpr double kVibrationMemoryS = 0.5;
  std::shift_right(recent_.begin(), recent_.end(), 1);
  recent_[0] = sample;
  samples_ = std::min(samples_ + 1, 4);
  const double dt_s = 1e-9 * static_cast<double>(sample.t_ns - recent_[3].t_ns) / 3;
  if (samples_ < 4 || dt_s > kVibrationMemoryS / 10) return;
  const auto follow = [&](double& power, Vector3d ImuSample::*reading, double density) {
    const Vector3d third = recent_[0].*reading - 3 * (recent_[1].*reading - recent_[2].*reading) - recent_[3].*reading;
    const double now = std::fmin(third.squaredNorm() / 60 * dt_s / (density * density), 1e9);
    power += dt_s / kVibrationMemoryS * (now - power);
  };
  follow(gyro_vibration_, &ImuSample::gyro, calibrated_.gyro_density);
  follow(accel_vibration_, &ImuSample::accel, calibrated_.accel_density);
}

void NoiseLearner::before_update(const Filter& filter, const Body& body) {
  dt_s_ = std::clamp(1e-9 * static_cast<double>(body.navigation.t_ns - before_.t_ns), 0.0, 0.2);
  before_ = body.navigation;
  variances_before_ = filter.covariance().diagonal().segment<Navigation::kSize>(body.first_col);
}

void NoiseLearner::after_update(const Filter& filter, const Body& body) {
  const Navigation& after = body.navigation;
  const std::array<Vector3d, 4> corrections = {
      log_so3(after.T_world_imu.rotation * before_.T_world_imu.rotation.transpose()), after.velocity - before_.velocity,
      after.gyro_bias - before_.gyro_bias, after.accel_bias - before_.accel_bias};
  const double fade = std::exp(-dt_s_ / kMemoryS);
  for (int i = 0; i < 4; ++i) {
    const int col = Navigation::kRotation + 3 * i;
    const double gained =
        variances_before_.segment<3>(col).sum() - filter.covariance().diagonal().segment<3>(body.first_col + col).sum();
    Channel& channel = channels_[i];
    channel.corrections = fade * channel.corrections + corrections[i];
    channel.variance = fade * fade * channel.variance + gained;
    if (!(gained > 0)) continue;
    const double ratio = std::min(channel.corrections.squaredNorm() / channel.variance, kMaxRatio);
    channel.log_scale =
        std::clamp(channel.log_scale + kRatePerS * dt_s_ * (ratio - kToleratedRatio), 0.0, std::log(kMaxScale));
  }
}

ImuNoise NoiseLearner::noise() const {
  const auto scale = [this](int channel, double vibration, double exponent) {
    return std::max(std::exp(channels_[channel].log_scale), std::min(std::pow(vibration, exponent), kMaxScale));
  };
  return {.gyro_density = calibrated_.gyro_density * scale(0, gyro_vibration_, kVibrationExponent),
          .gyro_walk = calibrated_.gyro_walk * scale(2, gyro_vibration_, kVibrationExponent),
          .accel_density = calibrated_.accel_density * scale(1, accel_vibration_, kAccelDensityExponent),
          .accel_walk = calibrated_.accel_walk * scale(3, accel_vibration_, kVibrationExponent)};
}

}  // namespace covey
