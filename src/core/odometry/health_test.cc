#include "odometry/health.h"

#include <gtest/gtest.h>

namespace covey {

class HealthOverFrames : public ::testing::Test {
 protected:
  HealthOverFrames() { show(10, kSound); }

  /// At 10 Hz.
  void show(int frames, Health::Frame frame) {
    for (int i = 0; i < frames; ++i) {
      frame.t_ns = t_ns += 100'000'000;
      health.add(frame);
    }
  }

  static constexpr Health::Frame kSound{.tracks = 50, .gates = {20, 1}};
  static constexpr Health::Frame kFailed{.tracks = 50, .gates = {20, 1}, .update_failed = true};
  int64_t t_ns = 0;
  Health health;
};

TEST_F(HealthOverFrames, OneFailedUpdateContradictsTheFilterUntilTheNextSucceeds) {
  EXPECT_EQ(health.status(), Status::kTracking);
  show(1, kFailed);
  EXPECT_TRUE(health.is_contradicted());
  EXPECT_EQ(health.status(), Status::kCoasting);
  EXPECT_FALSE(health.has_diverged());
  show(1, kSound);
  EXPECT_FALSE(health.is_contradicted());
  EXPECT_EQ(health.status(), Status::kTracking);
}

TEST_F(HealthOverFrames, UpdatesThatKeepFailingMeanThatItHasDiverged) {
  show(14, kFailed);
  EXPECT_FALSE(health.has_diverged());
  show(2, kFailed);
  EXPECT_TRUE(health.has_diverged());
}

TEST_F(HealthOverFrames, ItDivergesOnlyIfMostTracksDisagree) {
  show(50, {.tracks = 50, .gates = {12, 8}});
  EXPECT_FALSE(health.is_contradicted());
  show(25, {.tracks = 50, .gates = {4, 16}});
  EXPECT_TRUE(health.has_diverged());
}

TEST_F(HealthOverFrames, SecondsWithoutAUsedTrackLeaveItUnaidedUnlessItRests) {
  show(50, {.tracks = 50, .gates = {}, .at_rest = true});
  EXPECT_EQ(health.status(), Status::kResting);
  show(19, {.tracks = 50, .gates = {}});
  EXPECT_FALSE(health.is_unaided());
  show(2, {.tracks = 50, .gates = {}});
  EXPECT_TRUE(health.is_unaided());
  EXPECT_EQ(health.status(), Status::kCoasting);
  EXPECT_FALSE(health.has_diverged());
}

TEST_F(HealthOverFrames, SecondsOfParallaxThatGiveNoDepthMeanThatItIsStuck) {
  show(100, kSound);
  show(100, {.tracks = 50, .gates = {20, 1, 5, true}});
  show(45, {.tracks = 50, .gates = {20, 1, 0, true}});
  EXPECT_FALSE(health.is_stuck());
  show(10, {.tracks = 50, .gates = {20, 1, 0, true}});
  EXPECT_TRUE(health.is_stuck());
}

}  // namespace covey
