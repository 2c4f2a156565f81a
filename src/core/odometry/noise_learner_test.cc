#include "odometry/noise_learner.h"

#include <gtest/gtest.h>

#include "testing/scene.h"

namespace covey {
namespace {

/// Ten seconds of `signal` under white noise of density 0.01.
WhiteNoiseMeter metered(double rate_hz, const std::function<double(double t_s)>& signal, uint64_t seed = 1) {
  testing::Random random(seed);
  WhiteNoiseMeter meter;
  for (int i = 0; i < 10 * rate_hz; ++i) {
    meter.add(Vector3d::Constant(signal(i / rate_hz)) + 0.01 * std::sqrt(rate_hz) * random.vector3(), 1 / rate_hz);
  }
  return meter;
}

/// The noise that is allowed for after five seconds of a moving IMU with the default noise.
ImuNoise noise_learned(double stated_factor, bool learns) {
  const ImuNoise real;
  NoiseLearner learner({stated_factor * real.gyro_density, stated_factor * real.gyro_walk,
                        stated_factor * real.accel_density, stated_factor * real.accel_walk},
                       learns);
  const testing::Scene scene({});
  testing::Random random(2);
  ImuNoiseMeter meter;
  for (int64_t i = 0; i < 1000; ++i) {
    ImuSample sample = scene.exact_imu(i * testing::Scene::kImuPeriodNs);
    sample.gyro += real.gyro_density * std::sqrt(200) * random.vector3();
    sample.accel += real.accel_density * std::sqrt(200) * random.vector3();
    meter.add(sample);
  }
  learner.set_bounds(meter.bounds());
  return learner.noise();
}

}  // namespace

TEST(WhiteNoiseMeter, SaysNothingDuringTheFirstSamples) {
  WhiteNoiseMeter meter;
  for (int i = 0; i < 5; ++i) meter.add(Vector3d::Constant(i % 2), 0.005);
  EXPECT_FALSE(meter.least_density());
  EXPECT_FALSE(meter.greatest_density());
}

TEST(WhiteNoiseMeter, FindsTheDensityUnderSmoothMotionAtAnyRate) {
  for (const double rate_hz : {100, 200, 1000}) {
    const auto motion = [](double t_s) { return 9.81 + std::sin(t_s); };
    double least = 0;
    double greatest = 0;
    for (uint64_t seed = 0; seed < 20; ++seed) {
      const WhiteNoiseMeter meter = metered(rate_hz, motion, seed);
      least += meter.least_density().value() / 20;
      greatest += meter.greatest_density().value() / 20;
    }
    EXPECT_NEAR(least, 0.01, 0.001) << rate_hz;
    EXPECT_NEAR(greatest, 0.01, 0.0015) << rate_hz;
  }
}

TEST(WhiteNoiseMeter, VibrationRaisesOnlyTheBound) {
  const WhiteNoiseMeter meter = metered(200, [](double t_s) { return std::sin(2 * M_PI * 50 * t_s); });
  EXPECT_NEAR(meter.least_density().value(), 0.01, 0.002);
  EXPECT_GT(meter.greatest_density().value(), 0.03);
}

TEST(WhiteNoiseMeter, OneWildSampleIsNoNoise) {
  for (const double size : {10.0, 1e300}) {
    WhiteNoiseMeter meter = metered(200, [](double) { return 0; });
    for (int i = 0; i < 20; ++i) meter.add(Vector3d::Constant(i == 0 ? size : 0), 0.005);
    EXPECT_LT(meter.least_density().value(), 0.025) << size;
  }
}

TEST(NoiseLearner, CorrectsAStatedDensityThatIsFarOffOnlyIfItMay) {
  const ImuNoise real;
  for (const double factor : {0.01, 1.0, 100.0}) {
    const ImuNoise noise = noise_learned(factor, true);
    for (const double ratio : {noise.gyro_density / real.gyro_density, noise.accel_density / real.accel_density}) {
      EXPECT_GT(ratio, 0.8) << factor;
      EXPECT_LT(ratio, factor > 1 ? 2 : 1.2) << factor;
    }
    EXPECT_EQ(noise_learned(factor, false).gyro_density, factor * real.gyro_density);
  }
}

}  // namespace covey
