#include "odometry/pixel_noise.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {

class NoisyTracks : public ::testing::Test {
 protected:
  /// Each frame has 40 tracks of different lengths, the first `wild` of which have twenty times the noise.
  void show(int frames, double sigma_px, int wild = 0) {
    for (int frame = 0; frame < frames; ++frame) {
      for (int track = 0; track < 40; ++track) {
        const int freedoms = random.integer(2, 19);
        noise.add(std::pow((track < wild ? 20 : 1) * sigma_px, 2) * random.matrix(freedoms, 1).squaredNorm(), freedoms);
      }
      noise.learn();
    }
  }

  testing::Random random{1};
  PixelNoise noise;
};

TEST_F(NoisyTracks, TheirNoiseIsUnknownAtFirstAndThenFollowedUpAndDown) {
  show(1, 2);
  EXPECT_EQ(noise.measured_px(), 0);
  for (const double sigma_px : {2.0, 5.0, 0.5}) {
    show(200, sigma_px);
    EXPECT_NEAR(noise.measured_px(), sigma_px, 0.04 * sigma_px);
  }
}

TEST_F(NoisyTracks, WildOnesAndOnesThatAreNotFiniteHardlyCount) {
  for (int i = 0; i < 200; ++i) noise.add(i % 2 == 0 ? NAN : INFINITY, 2);
  show(100, 1, 4);
  EXPECT_NEAR(noise.measured_px(), 1, 0.1);
}

TEST_F(NoisyTracks, ABurstOfHugeResidualsRaisesItOnlySlowly) {
  show(30, 1);
  show(9, 100);
  EXPECT_GT(noise.measured_px(), 1.1);
  EXPECT_LT(noise.measured_px(), 1.5);
}

TEST_F(NoisyTracks, ErrorsThatLastFromFrameToFrameCountForMore) {
  show(30, 1);
  for (const double correlation : {0.0, 0.5}) {
    for (int pair = 0; pair < 10'000; ++pair) {
      const Vector2d before = random.matrix(2, 1);
      noise.add_pair(before, correlation * before + std::sqrt(1 - correlation * correlation) * random.matrix(2, 1));
    }
    const double gain = (1 + correlation) / (1 - correlation);
    EXPECT_NEAR(noise.effective_px(), gain, 0.15 * gain);
  }
}

}  // namespace covey
