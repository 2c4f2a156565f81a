// Teams among shelves that repeat. COVEY_SEEDS=200 runs them at the size that docs/results.md reports.

#include <gmock/gmock.h>

#include <iostream>

#include "study/test_aisles.h"
#include "study/test_seeds.h"
#include "wire/wire.h"

namespace covey::testing {
namespace {

constexpr double kLookalikeShare = 2.0 / 3;
/// Half of the distance at which bays repeat.
constexpr double kFalseMergeM = 2.5;

TEST(RepeatingAisles, RobotsThatShareNoPlaceStayApart) {
  int parted = 0;
  for (uint64_t seed = 0; seed < seed_count(4); ++seed) {
    AisleTeam team(seed, kLookalikeShare, {{0, 0}, {1, 0}});
    team.run_until(45);
    EXPECT_FALSE(team.share_a_world(0, 1)) << seed;
    parted += team.robots[0].summary().partings > 0 ? 1 : 0;
  }
  std::cout << parted << " teams merged for a while\n";
}

// In about one site of eight the two aisles are alike for so long that a tie is made.
TEST(RepeatingAisles, ALongRunOfLookalikesIsTiedAndFailsItsTrial) {
  int undone = 0;
  for (uint64_t seed = 0; seed < 80 && undone < 2; ++seed) {
    AisleTeam team(seed, kLookalikeShare, {{0, 0}, {1, 0}});
    team.run_until(45);
    EXPECT_FALSE(team.share_a_world(0, 1)) << seed;
    const auto has_left_home = [](const std::vector<Estimate>& own) {
      return std::ranges::any_of(own, [&own](const Estimate& estimate) { return estimate.world != own[0].world; });
    };
    if (std::ranges::none_of(team.estimates, has_left_home)) continue;
    EXPECT_GT(team.robots[0].summary().partings + team.robots[1].summary().partings, 0) << seed;
    ++undone;
  }
  EXPECT_EQ(undone, 2);
}

// The second robot passes 15 m of look-alikes before it reaches the first place that both see.
TEST(RepeatingAisles, RobotsThatShareAPlaceMergeOnThatOne) {
  const uint64_t seeds = seed_count(4);
  uint64_t merged = 0;
  int parted = 0;
  for (uint64_t seed = 0; seed < seeds; ++seed) {
    AisleTeam team(seed, kLookalikeShare, {{0, 15}, {0, 0}});
    team.run_until(45);
    parted += team.robots[0].summary().partings > 0 ? 1 : 0;
    if (!team.share_a_world(0, 1)) continue;
    ++merged;
    EXPECT_LT(team.relative_error_m(0, 1), kFalseMergeM) << seed;
  }
  std::cout << merged << " of " << seeds << " teams ended in one world; " << parted << " parted on the way\n";
  EXPECT_GE(100 * merged, 95 * seeds);
}

/// Robots 0 and 1 follow each other down one aisle and merge. Robot 2 is in the other aisle, which looks different.
class ForcedMerge : public ::testing::TestWithParam<double> {
 protected:
  ForcedMerge() {
    team.overhear = [this](size_t sender, const Message& message) {
      if (const auto snapshot = decode(message).value().snapshot) homes.at(sender) = snapshot->home;
    };
    team.run_until(15);
  }

  /// Tells all robots that robot 2 is in the first aisle, this much further on than it is.
  void force(double ahead_m) {
    const Pose T_first_second{Matrix3d::Identity(), {ahead_m, -Aisles::kApartM, 0}};
    const Pose T_home_truth =
        team.estimates[0].back().T_home_imu * team.estimates[0].back().T_world_imu.inverse() * team.T_world_truth(0);
    const WorldTransform transform{T_home_truth * T_first_second * team.T_world_truth(2).inverse(),
                                   1e-4 * Eigen::Matrix4d::Identity()};
    const Message message = encode({"mock", {{}, {{1, homes[2], homes[0], transform, 9, 2}}}, {}});
    for (Robot& robot : team.robots) robot.receive(message);
  }

  AisleTeam team{1, 0, {{0, 5}, {0, 0}, {1, 0}}, GetParam()};
  std::array<WorldId, 3> homes{};
};

INSTANTIATE_TEST_SUITE_P(RepeatingAisles, ForcedMerge, ::testing::Values(0.0, 0.3),
                         [](const auto& loss) { return loss.index == 0 ? "PerfectLink" : "LossyLink"; });

TEST_P(ForcedMerge, IsUndoneByAllWithinTenSecondsOfTheContradictingView) {
  constexpr double kAheadM = 30;
  ASSERT_TRUE(team.share_a_world(0, 1));
  const Pose T_home_truth = team.T_world_truth(2);
  force(kAheadM);
  team.step();
  ASSERT_TRUE(team.share_a_world(0, 2) && team.share_a_world(1, 2));

  // Robot 0 comes to where robot 2 is said to have taken its first window.
  const double first_window_m = kAheadM + team.truth(2, team.estimates[2].front().t_ns).translation.x();
  while (team.truth(0, team.estimates[0].back().t_ns).translation.x() < first_window_m) team.step();
  const double contradicted_s = team.time_s();
  const auto has_parted = [](const Robot& robot) { return robot.summary().partings == 1; };
  while (!std::ranges::all_of(team.robots, has_parted) && team.time_s() < contradicted_s + 10) team.step();
  std::cout << "undone after " << team.time_s() - contradicted_s << " s\n";
  EXPECT_TRUE(std::ranges::all_of(team.robots, has_parted));
  EXPECT_TRUE(team.share_a_world(0, 1));
  EXPECT_FALSE(team.share_a_world(0, 2));

  const Estimate& last = team.estimates[2].back();
  const Vector3d error = T_home_truth * team.truth(2, last.t_ns).translation - last.T_world_imu.translation;
  EXPECT_LT(error.norm(), 3 * std::sqrt(last.covariance.diagonal().head<3>().sum()));
  for (const std::vector<Estimate>& estimates : team.estimates) {
    EXPECT_EQ(std::ranges::count_if(estimates, [](const Estimate& e) { return !e.parted_from.empty(); }), 1);
    for (size_t i = 1; i < estimates.size(); ++i) {
      ASSERT_LT((estimates[i].T_odom_imu.translation - estimates[i - 1].T_odom_imu.translation).norm(), 0.3);
    }
  }
}

TEST_P(ForcedMerge, IsNotAdoptedIfTheStoredWindowsContradictIt) {
  force(0);
  team.step();
  EXPECT_FALSE(team.share_a_world(0, 2));
  for (const Robot& robot : team.robots) EXPECT_EQ(robot.summary().partings, 0);
}

TEST(RepeatingAisles, APeerWhoseWindowsKeepContradictingTheRestIsLeftOutAndNamed) {
  AisleTeam team(2, 0, {{0, 0}, {0, 8}, {0, 12}});
  team.run_until(20);
  ASSERT_TRUE(team.share_a_world(0, 1) && team.share_a_world(0, 2));
  // From now on its tracker is far worse than it says.
  Random random(1);
  team.overhear = [&random](size_t sender, Message& message) {
    Packet packet = decode(message).value();
    if (sender != 2 || !packet.snapshot) return;
    for (Observation& observation : packet.snapshot->observations)
      observation.v += static_cast<float>(15 * random.normal());
    for (Vector3d& landmark : packet.snapshot->landmarks) landmark += 0.15 * random.vector3();
    message = encode(packet);
  };
  team.run_until(48);
  EXPECT_THAT(team.robots[0].summary().left_out, ::testing::ElementsAre("cart2"));
  EXPECT_LT(team.relative_error_m(1, 0), 0.5);
}

}  // namespace
}  // namespace covey::testing
