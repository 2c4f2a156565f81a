// Simulated teams with GNSS.

#include "study/test_placing.h"
#include "testing/random.h"

namespace covey::testing {
namespace {

sim::Options with_gnss(int robots, uint64_t seed, bool first_only = false) {
  sim::Options options = team_of(robots, 40, seed);
  options.world_scale = 3;
  options.aiding = {.gnss = true, .first_only = first_only};
  return options;
}

double last_sigma_m(const WatchedTeam& team) {
  return std::sqrt(team.estimates[0].back().earth.value().covariance.trace());
}

TEST(Earth, OneReceiverPlacesItsTeamAndLaterRobotsInItsMap) {
  WatchedTeam::Sources sources = sim::Simulation(with_gnss(3, 0, true)).sources();
  WatchedTeam::Sources later;
  later.push_back(std::move(sources.back()));
  sources.pop_back();
  WatchedTeam team(std::move(sources), Settings());
  team.run();
  WatchedTeam visitor(std::move(later), Settings(), {Map::from_bytes(team.robot(1).map().to_bytes())});
  visitor.run({}, {0, 25});
  for (const auto& [robots, index] : {std::pair(&team, 0), std::pair(&team, 1), std::pair(&visitor, 0)}) {
    Misses misses;
    misses.add_earth(*robots, index);
    EXPECT_GT(misses.count(), 100);
    misses.expect_honest_within(2);
    EXPECT_NE(robots->estimates[index].back().world, kSiteWorld);
    EXPECT_THAT(faults_of(robots->robot(index)), ::testing::IsEmpty());
  }
}

TEST(Earth, ThreeReceiversAreNotTakenForIndependent) {
  WatchedTeam one(sim::Simulation(with_gnss(3, 1, true)).sources(), Settings());
  WatchedTeam three(sim::Simulation(with_gnss(3, 1)).sources(), Settings());
  one.run();
  three.run();
  EXPECT_TRUE(three.is_in_one_world());
  EXPECT_GT(last_sigma_m(three), 0.8 * last_sigma_m(one));
}

TEST(Earth, AnOutageAndWildFixesAreBridgedWithoutAJumpOfOdom) {
  const auto alter = [](SourceInfo& info) {
    std::erase_if(info.aiding.gnss,
                  [&](const GnssSample& fix) { return std::abs(seconds_into(info, fix.t_ns) - 25) < 5; });
    for (size_t i = 3; i < info.aiding.gnss.size(); i += 40) info.aiding.gnss[i].position_ecef.y() += 80;
  };
  WatchedTeam team(sources_with(with_gnss(1, 2), alter), Settings());
  team.run();
  Misses misses;
  misses.add_earth(team, 0);
  EXPECT_GT(misses.count(), 280);
  misses.expect_honest_within(2);
  EXPECT_THAT(faults_of(team.robot(0)), ::testing::IsEmpty());
  const std::vector<Estimate>& path = team.estimates[0];
  for (size_t i = 1; i < path.size(); ++i) {
    const double speed = (path[i].velocity.norm() + path[i - 1].velocity.norm()) / 2;
    ASSERT_NEAR((path[i].T_odom_imu.translation - path[i - 1].T_odom_imu.translation).norm(), 0.1 * speed, 0.03);
  }
}

TEST(Earth, AReceiverThatStatesAFalseAccuracyIsNamedAndDoesNotBendThePath) {
  const auto alter = [](SourceInfo& info) {
    Random random(1);
    Vector3d error = Vector3d::Zero();
    for (GnssSample& fix : info.aiding.gnss) {
      error = 0.98 * error + 0.3 * random.vector3();
      fix = {fix.t_ns, fix.position_ecef + error, 0.15, 0.3};
    }
  };
  WatchedTeam lied_to(sources_with(with_gnss(1, 3), alter), Settings());
  WatchedTeam without(sources_with(with_gnss(1, 3), [](SourceInfo& info) { info.aiding = {}; }), Settings());
  lied_to.run();
  without.run();
  EXPECT_THAT(faults_of(lied_to.robot(0)), ::testing::ElementsAre(Fault::kGnssAccuracy));
  EXPECT_LT(lied_to.ate_m(0), 1.15 * without.ate_m(0));
}

}  // namespace
}  // namespace covey::testing
