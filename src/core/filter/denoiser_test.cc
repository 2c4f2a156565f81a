#include "filter/denoiser.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {

/// Each interval's mean has noise of sigma 1.
class NoisySignal : public ::testing::Test {
 protected:
  Vector3d add(const Vector3d& signal) { return denoiser.add(signal + random.vector3(), 0.1, 0.01); }

  testing::Random random{1};
  Denoiser denoiser;
};

TEST_F(NoisySignal, NoiseAloneLeavesNearlyNothing) {
  double power = 0;
  for (int i = 0; i < 3000; ++i) power += add(Vector3d::Zero()).squaredNorm() / 9000;
  EXPECT_LT(power, 0.003);
}

TEST_F(NoisySignal, AStrongOnePassesAtOnceAndOnItsOwnAxis) {
  for (int i = 0; i < 100; ++i) add(Vector3d::Zero());
  const Vector3d passed = add({50, 0, 0});
  EXPECT_NEAR(passed.x(), 50, 3);
  EXPECT_EQ(passed.tail<2>().norm(), 0);
  EXPECT_EQ(denoiser.last(), passed);
}

TEST_F(NoisySignal, AWeakOnePassesOnceItHasLasted) {
  const Vector3d signal(0, -1, 0);
  EXPECT_EQ(add(signal).norm(), 0);
  for (int i = 0; i < 100; ++i) add(signal);
  Vector3d mean = Vector3d::Zero();
  for (int i = 0; i < 500; ++i) mean += add(signal) / 500;
  EXPECT_LT((mean - signal).norm(), 0.25);
}

TEST_F(NoisySignal, ABounceDoesNotCarryTheSlowNoiseThrough) {
  double speed2 = 0;
  double noise_speed2 = 0;
  double gain = 0;
  constexpr int kStretches = 40;
  constexpr int kSteps = 300;
  for (int stretch = -3; stretch < kStretches; ++stretch) {
    Vector2d speeds = Vector2d::Zero();
    for (int i = 0; i < kSteps; ++i) {
      const double bounce = 40 * std::sin(2 * M_PI * 4 * 0.01 * i);
      const double passed = add({bounce, 0, 0}).x();
      speeds += 0.01 * Vector2d(passed, random.normal());
      if (stretch >= 0) gain += passed * bounce / (800.0 * kSteps * kStretches);
    }
    if (stretch < 0) continue;
    speed2 += speeds[0] * speeds[0];
    noise_speed2 += speeds[1] * speeds[1];
  }
  EXPECT_LT(speed2, 0.4 * noise_speed2);
  EXPECT_NEAR(gain, 1, 0.1);
}

}  // namespace covey
