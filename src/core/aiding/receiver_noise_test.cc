#include "aiding/receiver_noise.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {
namespace {

ReceiverNoise learned_from(double white_sigma, double wander_per_s) {
  constexpr double kPeriodS = 0.2;
  testing::Random random(3);
  ReceiverNoise noise;
  Vector3d white = Vector3d::Zero();
  for (int i = 0; i < 300; ++i) {
    const Vector3d before = white;
    white = white_sigma * random.vector3();
    noise.add(kPeriodS, white - before + std::sqrt(wander_per_s * kPeriodS) * random.vector3(), Vector3d::Zero());
  }
  return noise;
}

TEST(ReceiverNoise, TellsWhiteNoiseFromAWanderingBias) {
  const ReceiverNoise white = learned_from(1, 0);
  EXPECT_NEAR(white.white_variance(), 1, 0.3);
  EXPECT_EQ(white.bias_variance(), 1);
  const ReceiverNoise smooth = learned_from(0.02, 0.01);
  EXPECT_LT(smooth.white_variance(), 0.005);
  EXPECT_NEAR(smooth.wander_per_s(), 0.01, 0.007);
  EXPECT_GT(learned_from(0.2, 3).bias_variance(), 10);
}

}  // namespace
}  // namespace covey
