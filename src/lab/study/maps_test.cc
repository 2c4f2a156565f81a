// Simulated robots that come back to a site of which there is a map. COVEY_SEEDS=N runs each with N seeds.

#include <gmock/gmock.h>

#include "eval/pairs.h"
#include "filter/chi_square.h"
#include "filter/robot_state.h"
#include "replay/replay.h"
#include "sim/simulation.h"
#include "study/test_seeds.h"
#include "text/test_files.h"

namespace covey::testing {
namespace {

/// Things that have been moved look as before, but are elsewhere: a third of the landmarks pass their ids on.
class RearrangedSource : public Source {
 public:
  explicit RearrangedSource(std::unique_ptr<Source> source) : source_(std::move(source)) {}
  [[nodiscard]] const SourceInfo& info() const override { return source_->info(); }
  [[nodiscard]] std::optional<ImuSample> next_imu() override { return source_->next_imu(); }
  [[nodiscard]] std::optional<Frame> next_frame() override {
    std::optional<Frame> frame = source_->next_frame();
    if (!frame) return frame;
    for (TrackPoint& point : frame->views[0].tracks) point.landmark_id += point.landmark_id % 3 == 0 ? 3 : 0;
    return frame;
  }

 private:
  std::unique_ptr<Source> source_;
};

sim::Options site_of_seed(uint64_t seed) {
  sim::Options options;
  options.duration_s = 30;
  options.seed = seed;
  options.imu_rate_hz = 200;
  return options;
}

/// One robot of a site, alone. Its map goes through bytes.
struct Visit {
  Visit(const sim::Options& site, size_t robot, const std::vector<Map>& maps = {}, const PlaybackOptions& playback = {},
        bool is_rearranged = false)
      : source(std::move(sim::Simulation(site).sources().at(robot))) {
    if (is_rearranged) source = std::make_unique<RearrangedSource>(std::move(source));
    Settings settings;
    settings.set("filter.slam_features", "15");
    ReplayOptions options;
    options.playback = playback;
    options.maps = maps;
    options.on_estimate = [this](size_t, const Estimate& estimate) { estimates.push_back(estimate); };
    options.at_end = [this](size_t, const Robot& ended) { map = Map::from_bytes(ended.map().to_bytes()); };
    summary = replay(std::array{source.get()}, settings, options).at(0).summary;
  }

  [[nodiscard]] eval::PosePair pair_of(const Estimate& estimate) const {
    return eval::pair_with_truth({&estimate, 1}, source->info().truth).at(0);
  }
  /// Whether it ends in the frame that `mapper` began, and within its 99% bound of the truth there.
  [[nodiscard]] ::testing::AssertionResult ends_rightly_in(const Visit& mapper) const {
    const Pose T_world_truth =
        drift_between(mapper.pair_of(mapper.estimates[0]).truth, mapper.estimates[0].T_world_imu);
    const Estimate& last = estimates.back();
    const Vector3d error = T_world_truth * pair_of(last).truth.translation - last.T_world_imu.translation;
    const double nees = error.dot(last.covariance.topLeftCorner<3, 3>().inverse() * error);
    if (summary.localized_s && summary.world == mapper.summary.world && nees < chi_square_gate(3)) {
      return ::testing::AssertionSuccess();
    }
    return ::testing::AssertionFailure() << "it is in " << summary.world << " with a NEES of " << nees;
  }

  std::unique_ptr<Source> source;
  std::vector<Estimate> estimates;
  RobotSummary summary;
  Map map;
};

TEST(SavedMaps, RobotsWithOtherCamerasThatNeverMeetShareTheMapsFrame) {
  for (uint64_t seed = 0; seed < seed_count(1); ++seed) {
    sim::Options site = site_of_seed(seed);
    site.mixed = true;
    const Visit mapper(site, 0);
    for (const size_t robot : {1, 2}) EXPECT_TRUE(Visit(site, robot, {mapper.map}).ends_rightly_in(mapper)) << seed;
  }
}

TEST(SavedMaps, ASiteWhereAThirdOfTheThingsHaveMovedStillServes) {
  for (uint64_t seed = 0; seed < seed_count(2); ++seed) {
    const Visit mapper(site_of_seed(seed), 0);
    const Visit later(site_of_seed(seed), 1, {mapper.map}, {}, true);
    EXPECT_TRUE(later.ends_rightly_in(mapper)) << seed;
    EXPECT_EQ(later.summary.partings, 0) << seed;
  }
}

// Its landmarks have the same ids.
TEST(SavedMaps, AMapOfAnotherSiteIsNeverJoinedAndStaysApartWhenSaved) {
  for (uint64_t seed = 0; seed < seed_count(2); ++seed) {
    const Visit lost(site_of_seed(seed), 0, {Visit(site_of_seed(seed + 100), 0).map});
    EXPECT_FALSE(lost.summary.localized_s) << seed;
    EXPECT_TRUE(std::ranges::all_of(lost.estimates, &Estimate::awaits_map)) << seed;
    EXPECT_EQ(lost.summary.partings, 0) << seed;
    EXPECT_EQ(lost.map.worlds().size(), 2U) << seed;
  }
}

TEST(SavedMaps, TwoMapsThatARunConnectsBecomeOneInTheFrameOfTheFirst) {
  const sim::Options site = site_of_seed(0);
  const std::array mappers{Visit(site, 0), Visit(site, 1)};
  for (const size_t first : {0, 1}) {
    const Visit connector(site, 2, {mappers[first].map, mappers[1 - first].map});
    EXPECT_TRUE(connector.ends_rightly_in(mappers[first]));
    ASSERT_EQ(connector.map.worlds().size(), 1U);
    const std::string& world = mappers[first].summary.world;
    EXPECT_GT(connector.map.worlds()[0].windows, mappers[first].map.worlds()[0].windows);
    EXPECT_EQ(connector.map.landmarks(world).at(0), mappers[first].map.landmarks(world).at(0));
  }
}

TEST(SavedMaps, TheSameRecordingTwentyTimesMakesAMapNeitherSurerNorMuchLarger) {
  sim::Options site = site_of_seed(1);
  site.duration_s = 15;
  const Visit mapper(site, 0);
  const auto variance_of = [](const Visit& visit) {
    return visit.estimates.back().covariance.topLeftCorner<3, 3>().trace();
  };
  const Visit second(site, 0, {mapper.map});
  Map map = second.map;
  for (int round = 2; round < 20; ++round) {
    const Visit again(site, 0, {map});
    ASSERT_TRUE(again.ends_rightly_in(mapper)) << round;
    EXPECT_GT(variance_of(again), 0.8 * variance_of(second)) << round;
    map = again.map;
  }
  EXPECT_LT(map.to_bytes().size(), 1.2 * mapper.map.to_bytes().size());
}

TEST(SavedMaps, ARobotRefusesAMapThatItCouldNotUse) {
  const Calibration calibration = sim::Simulation(site_of_seed(0)).sources()[0]->info().calibration;
  EXPECT_THAT(complaint_of([&] {
                Robot("a", calibration, Settings("dc-full-window")).add_map(Map());
                return 0;
              }),
              ::testing::HasSubstr("history"));
}

}  // namespace
}  // namespace covey::testing
