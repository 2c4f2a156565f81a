#include "eval/truth_ties.h"

#include <gmock/gmock.h>

#include "eval/evaluation.h"
#include "testing/random.h"
#include "text/test_files.h"

namespace covey::eval {
namespace {

using ::testing::FieldsAre;

const Pose kFarWorld{exp_so3({0, 0, 2}), {30, -40, 5}};

/// Its errors are drawn from its covariances, whose sigmas grow from `first_sigma` by 0.1 mm and 0.1 mrad a pose.
PairedTrajectory honest_robot(const Pose& T_truth_world, double first_sigma, int seed, int64_t first_ns = 0) {
  testing::Random random(seed);
  PairedTrajectory robot{std::to_string(seed)};
  for (int i = 0; i < 1000; ++i) {
    const double sigma = first_sigma + 1e-4 * i;
    const Pose estimate = random.pose();
    const Eigen::VectorXd error = sigma * random.matrix(6, 1);
    const Pose truth{exp_so3(error.tail<3>()) * estimate.rotation, estimate.translation + error.head<3>()};
    robot.pairs.push_back(
        {first_ns + i, estimate, T_truth_world * truth, PoseCovariance(sigma * sigma * PoseCovariance::Identity())});
  }
  return robot;
}

TEST(TruthTies, AnHonestRobotHasANeesOfThreeInAnyWorldAndARashOneDoesNot) {
  for (const char* world : {"a@1", "site", ""}) {
    PairedTrajectory robot = honest_robot(kFarWorld, 1e-7, 1);
    if (*world != 0) robot.stretches = {{0, world}};
    EXPECT_TRUE(evaluate(robot).is_tied);
    EXPECT_NEAR(evaluate(robot).nees.value().position, 3, 0.3) << world;
    EXPECT_NEAR(evaluate(robot).nees.value().orientation, 3, 0.3) << world;
    for (PosePair& pair : robot.pairs) *pair.covariance /= 100;
    EXPECT_NEAR(evaluate(robot).nees.value().position, 300, 30) << world;
  }
}

TEST(TruthTies, WhatIsInTheTruthsFrameIsNotMoved) {
  for (const char* world : {kTruthWorld, "site", ""}) {
    PairedTrajectory robot = honest_robot({}, 0.05, 2);
    if (*world != 0) robot.stretches = {{0, world}};
    EXPECT_FALSE(evaluate(robot).is_tied) << world;
    EXPECT_EQ(evaluate(robot).nees.value().position, mean_nees(error_series(robot.pairs)).value().position);
  }
  PairedTrajectory wrong = honest_robot(kFarWorld, 0.05, 2);
  wrong.stretches = {{0, kTruthWorld}};
  EXPECT_GT(evaluate(wrong).nees.value().position, 1e4);
}

TEST(TruthTies, ATeamHasOneTieSoThatAFalseMergeShows) {
  std::vector<PairedTrajectory> team{honest_robot(kFarWorld, 0.01, 3), honest_robot(kFarWorld, 1e-7, 4)};
  for (PairedTrajectory& robot : team) robot.stretches = {{0, "4@1"}};
  EXPECT_NEAR(evaluate_team(team).robots[0].nees.value().position, 3, 0.3);
  for (PosePair& pair : team[0].pairs) pair.estimate.translation.x() += 1;
  EXPECT_GT(evaluate_team(team).robots[0].nees.value().position, 100);
  EXPECT_NEAR(evaluate_team(team).robots[1].nees.value().position, 3, 0.3);
}

TEST(TruthTies, EachWorldOfARobotThatWasLostHasItsOwn) {
  PairedTrajectory robot = honest_robot({}, 0.01, 5);
  for (const PosePair& pair : honest_robot(kFarWorld, 1e-7, 6, 5000).pairs) robot.pairs.push_back(pair);
  robot.stretches = {{0, kTruthWorld}, {5000, "a@2"}};
  EXPECT_NEAR(evaluate(robot).nees.value().position, 3, 0.3);
}

TEST(TruthTies, StretchesAreReadFromTheStatusTable) {
  testing::ScratchFolder folder;
  folder.write("a,\"b/status.csv", R"(#timestamp [ns],status,world
1,tracking,"a,""b@1"
2,resting,"c@1"
3,tracking,"a,""b@2"
4,tracking,"d@1"
5,parted,"d@1"
5,tracking,"a,""b@2"
)");
  EXPECT_THAT(read_stretches(folder / "a,\"b"), ::testing::ElementsAre(FieldsAre(1, "c@1"), FieldsAre(3, "a,\"b@2")));
  for (const char* other : {"1;tracking;a@1\n", "1.5E+18,tracking,a@1\n"}) {
    folder.write("c/status.csv", other);
    EXPECT_THAT(testing::complaint_of([&] { return read_stretches(folder / "c"); }), ::testing::HasSubstr("line 1"));
  }
  folder.write("c/status.csv", "1,tracking,\"c@1\"\n2,resting,\"c@");
  EXPECT_THAT(read_stretches(folder / "c"), ::testing::ElementsAre(FieldsAre(1, "c@1")));
  folder.write("c/status.csv", "1,tracking,c@1\n2,resting,c@2");
  EXPECT_EQ(read_stretches(folder / "c").size(), 2);
  EXPECT_TRUE(read_stretches(folder / "none").empty());
}

}  // namespace
}  // namespace covey::eval
