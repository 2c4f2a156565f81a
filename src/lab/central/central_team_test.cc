#include "central/central_team.h"

#include <gtest/gtest.h>

#include "covey/robot.h"
#include "filter/test_states.h"
#include "testing/scene.h"

namespace covey {
namespace {

struct CentralFlight {
  double variance_m2 = 0;  ///< Of the first robot's last position.
  double nees = 0;         ///< Of the pose, over robots and frames.
  int helped_frames = 0;
};

CentralFlight fly_central(Settings settings, uint64_t seed, double wrong_id_share = 0) {
  constexpr int kFrames = 200;
  settings.set("filter.slam_features", "5");
  CentralTeam team(settings);
  std::vector<testing::Scene> scenes;
  for (size_t i = 0; i < 2; ++i) {
    scenes.emplace_back(testing::Scene::Options{
        .seed = 2 * seed + i, .phase = 2.0 * static_cast<double>(i), .wrong_id_share = wrong_id_share});
    team.add_robot(std::to_string(i), testing::calibration());
  }
  for (size_t i = 0; i < 2; ++i) team.input(i).start_from(scenes[i].first_state());
  CentralFlight flight;
  for (int step = 0; step < 2 * kFrames; ++step) {
    const size_t i = 1 - step % 2;
    scenes[i].feed(team.input(i));
    for (const Estimate& estimate : team.advance(i)) {
      flight.variance_m2 = estimate.covariance.diagonal().head<3>().sum();
      flight.nees +=
          testing::sandwich(scenes[i].error_of(estimate).transpose(), testing::inverse(estimate.covariance))(0) /
          (2 * kFrames);
      flight.helped_frames += estimate.helped_by.empty() ? 0 : 1;
    }
  }
  return flight;
}

}  // namespace

TEST(CentralTeam, EachKindOfCommonFeatureAddsKnowledgeHonestly) {
  const CentralFlight alone = fly_central(Settings("indp-slam"), 1);
  const CentralFlight vio = fly_central(Settings("ce-cmsckf"), 1);
  const CentralFlight both = fly_central(Settings("ce-cmsckf-cslam"), 1);
  EXPECT_EQ(alone.helped_frames, 0);
  EXPECT_GT(both.helped_frames, vio.helped_frames);
  EXPECT_LT(vio.variance_m2, 0.7 * alone.variance_m2);
  EXPECT_LT(both.variance_m2, vio.variance_m2);
  EXPECT_LT(vio.nees, 12);
  EXPECT_LT(both.nees, 12);
}

TEST(CentralTeam, GatesWrongMatches) { EXPECT_LT(fly_central(Settings("ce-cmsckf-cslam"), 2, 0.2).nees, 12); }

TEST(CentralTeam, ItsModesAreRefusedByARobot) {
  EXPECT_THROW(Robot("a", testing::calibration(), Settings("ce-cmsckf")), InputError);
}

}  // namespace covey
