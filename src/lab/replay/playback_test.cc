#include "replay/playback.h"

#include <gmock/gmock.h>

#include "replay/test_source.h"
#include "text/test_files.h"

namespace covey {
namespace {

using testing::BlankSource;
using testing::kMs;

TEST(Playback, OverlappingSourcesKeepTheirTimingAndOthersStartTogether) {
  BlankSource last("last", 1700 * kMs, 20);  // Overlaps the first only through the middle.
  BlankSource first("first", 0, 20);
  BlankSource middle("middle", 900 * kMs, 20);
  BlankSource apart("apart", 9000 * kMs, 20);
  std::vector<int64_t> begins_ms;
  for (const Playback& playback : plan_playback(std::vector<Source*>{&last, &first, &middle, &apart}, {})) {
    begins_ms.push_back(playback.team_ns(0) / kMs);
  }
  EXPECT_THAT(begins_ms, ::testing::ElementsAre(1700, 0, 900, 0));
}

TEST(Playback, PlaysTheSpanChosenWithEachImuSampleOnceAndWellPastEachFrame) {
  BlankSource source("a", 7000 * kMs, 100);
  source.description.calibration.time_offset_s = 0.012;
  Playback playback(source, 0, {2, 1, true});
  ASSERT_EQ(playback.size(), 20U);
  int64_t imu_ns = 8905 * kMs;
  for (int64_t i = 0; i < 20; ++i) {
    const Step step = playback.next_step(playback.next_frame()).value();
    const int64_t t_imu_ns = (9012 + 50 * i) * kMs;
    EXPECT_EQ(step.frame.t_ns, t_imu_ns - 12 * kMs);
    EXPECT_EQ(step.start ? step.start->t_ns : 0, i == 0 ? t_imu_ns : 0);
    for (const ImuSample& sample : step.imu_before) EXPECT_EQ(sample.t_ns, imu_ns += 5 * kMs);
    EXPECT_LE(imu_ns, t_imu_ns);
    for (const ImuSample& sample : step.imu_after) EXPECT_EQ(sample.t_ns, imu_ns += 5 * kMs);
    EXPECT_GE(imu_ns, t_imu_ns + 30 * kMs);
  }
}

TEST(Playback, StartsWhereBothTheImuAndTruthHaveBegun) {
  for (const bool from_truth : {false, true}) {
    BlankSource source("a", 0, 20);
    source.imu_ns = 70 * kMs;
    std::erase_if(source.description.truth, [](const TruthSample& sample) { return sample.t_ns < 300 * kMs; });
    Playback playback(source, 0, {0, 9, from_truth});
    EXPECT_EQ(playback.frames_before_start(), from_truth ? 6U : 2U);
    const Step step = playback.next_step(playback.next_frame()).value();
    EXPECT_EQ(step.frame.t_ns, (from_truth ? 300 : 100) * kMs);
    EXPECT_EQ(step.start.has_value(), from_truth);
  }
}

TEST(Playback, TruthWithoutVelocityGetsItFromThePoses) {
  BlankSource source("a", 0, 20);
  for (TruthSample& sample : source.description.truth) {
    sample.velocity.reset();
    sample.T_world_imu.translation = {3e-9 * static_cast<double>(sample.t_ns), 0, 0};
  }
  Playback playback(source, 0, {0, 9, true});
  EXPECT_NEAR(playback.next_step(playback.next_frame()).value().start.value().velocity.value().x(), 3, 1e-6);
}

TEST(Playback, SaysWhyNothingIsLeftToPlay) {
  BlankSource source("a", 0, 20);
  EXPECT_THAT(testing::complaint_of([&] {
                return Playback(source, 0, {1e30, 1, false});
              }),
              ::testing::HasSubstr("a: lasts 0.95 s"));
  source.description.truth.clear();
  EXPECT_THAT(testing::complaint_of([&] {
                return Playback(source, 0, {0, 1, true});
              }),
              ::testing::HasSubstr("ground truth"));
}

}  // namespace
}  // namespace covey
