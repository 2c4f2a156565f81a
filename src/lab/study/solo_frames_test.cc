#include <gtest/gtest.h>

#include <array>
#include <set>

#include "replay/replay.h"
#include "study/test_solo.h"

namespace covey {
namespace {

/// One robot that starts from the truth, with rendered images at 20 Hz.
struct FilmedRobot {
  FilmedRobot(const Settings& settings, double readout_s) {
    sim::Options scene = testing::alone(0, 8);
    scene.images = true;
    scene.camera_rate_hz = 20;
    scene.readout_s = readout_s;
    const sim::Simulation simulation(scene);
    const std::unique_ptr<Source> source = simulation.source(0);
    ReplayOptions options;
    options.playback.start_from_truth = true;
    options.on_estimate = [this](size_t, const Estimate& estimate) { estimates.push_back(estimate); };
    options.after_frame = [this](size_t, const Robot& robot) { tracked_ns.insert(robot.last_view().t_ns); };
    options.on_keyframes = [this](size_t, std::span<const Keyframe> keyframes) {
      for (const Keyframe& keyframe : keyframes)
        logged_ns.insert(keyframe.frame_stamps_ns.begin(), keyframe.frame_stamps_ns.end());
    };
    static_cast<void>(replay(std::array{source.get()}, settings, options));
    const std::vector<eval::PosePair> pairs = eval::pair_with_truth(estimates, source->info().truth);
    for (const eval::PosePair& pair : pairs)
      worst_m = std::max(worst_m, (pair.truth.translation - pair.estimate.translation).norm());
  }

  /// Of the frames of the second half.
  [[nodiscard]] double tracked_share() const {
    const auto late = std::span(estimates).last(estimates.size() / 2);
    const auto tracked =
        std::ranges::count_if(late, [this](const Estimate& e) { return tracked_ns.contains(e.frame_stamp_ns); });
    return static_cast<double>(tracked) / static_cast<double>(late.size());
  }

  std::vector<Estimate> estimates;
  std::set<int64_t> tracked_ns;
  std::set<int64_t> logged_ns;
  double worst_m = 0;
};

TEST(SoloFrames, ASkippedFrameHasItsPoseAndItsPlaceInTheLog) {
  Settings each;
  each.set("tracker.gap_s", "0");
  const FilmedRobot thorough(each, 0);
  const FilmedRobot skipping(Settings(), 0);
  EXPECT_EQ(thorough.tracked_share(), 1);
  EXPECT_LT(skipping.tracked_share(), 0.8);
  EXPECT_GE(skipping.tracked_share(), 0.5);
  EXPECT_LT(skipping.worst_m, 0.05) << thorough.worst_m;
  ASSERT_EQ(skipping.estimates.size(), thorough.estimates.size());
  for (size_t i = 0; i < skipping.estimates.size(); ++i) {
    const Estimate& estimate = skipping.estimates[i];
    EXPECT_EQ(estimate.frame_stamp_ns, thorough.estimates[i].frame_stamp_ns);
    EXPECT_TRUE(skipping.logged_ns.contains(estimate.frame_stamp_ns));
    EXPECT_EQ(estimate.status, thorough.estimates[i].status) << i;
  }
}

TEST(SoloFrames, ARollingShutterHasEachFrameTracked) { EXPECT_EQ(FilmedRobot(Settings(), 0.025).tracked_share(), 1); }

}  // namespace
}  // namespace covey
