#include "team/fusion.h"

#include <gmock/gmock.h>

#include "filter/drift.h"
#include "wire/test_flight.h"

namespace covey {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

/// A robot whose estimate is off by a known shift, which its covariance allows for, and a peer's sound window.
struct Drifted {
  explicit Drifted(const Vector3d& shift, const TeamOptions& options = {}) : fusion(options, membership) {
    membership.begin_in_known_world();
    const Eigen::Matrix4d covariance = Eigen::Vector4d(1, 1, 1, 0).asDiagonal() * shift.squaredNorm();
    move_to_world(own.filter, own.odometry.state(), {Matrix3d::Identity(), shift}, covariance);
  }

  void hear(const std::string& name, double wrong_id_share = 0) {
    history.add(testing::Flight({.phase = 0.5, .wrong_id_share = wrong_id_share, .noisy = false}).snapshot(name));
  }

  size_t fuse() { return fusion.fuse(own.filter, own.odometry, history, association).size(); }

  [[nodiscard]] double error_m() const { return own.scene.error_of(own.odometry.estimate()).head<3>().norm(); }

  testing::Flight own{{.noisy = false}};
  Membership membership{"a", own.filter, own.odometry.state()};
  History history{"a", true};
  Association association;
  Fusion fusion;
};

TEST(Fusion, LeavesTheFilterAloneWithoutAWindowOrWithOneOfAnotherWorld) {
  Drifted robot({0.1, 0.1, 0});
  const Eigen::MatrixXd before = robot.own.filter.covariance();
  EXPECT_EQ(robot.fuse(), 0);
  Snapshot stranger = testing::Flight({.noisy = false}).snapshot("b");
  stranger.home = 7;
  robot.history.add(stranger);
  EXPECT_EQ(robot.fuse(), 0);
  EXPECT_EQ(robot.own.filter.covariance(), before);
}

TEST(Fusion, AFarBetterWindowTakesMostOfTheErrorAwayAndMoreIfWeightsMayRise) {
  const auto share_left = [](bool drift_only) {
    TeamOptions options;
    options.drift_only = drift_only;
    Drifted robot({0.1, -0.2, 0.1}, options);
    robot.hear("b");
    const double before_m = robot.error_m();
    EXPECT_EQ(robot.fuse(), 1);
    EXPECT_EQ(robot.history.window(0).uses, 1);
    return robot.error_m() / before_m;
  };
  const double plain = share_left(false);
  EXPECT_LT(plain, 0.2);
  EXPECT_LT(share_left(true), 0.75 * plain);
}

TEST(Fusion, EachKindOfCommonFeatureCorrectsTheRobotByItself) {
  for (const auto& [vio, slam] : {std::pair{true, false}, {false, true}, {false, false}}) {
    TeamOptions options;
    options.common_vio = vio;
    options.common_slam = slam;
    Drifted robot({0.1, -0.2, 0.1}, options);
    robot.hear("b");
    const double before_m = robot.error_m();
    EXPECT_EQ(robot.fuse(), vio || slam ? 1 : 0);
    EXPECT_EQ(robot.error_m() < before_m / 2, vio || slam) << vio << slam;
  }
}

TEST(Fusion, AWindowWhoseMatchesAreMostlyWrongCountsForNothing) {
  Drifted robot({0.1, -0.2, 0.1});
  robot.hear("b", 0.8);
  const double before_m = robot.error_m();
  EXPECT_EQ(robot.fuse(), 0);
  EXPECT_EQ(robot.error_m(), before_m);
  EXPECT_EQ(robot.history.window(0).rejections, 1);
}

TEST(Fusion, AFarWindowWaitsForAPermitIfLoopsAreVerified) {
  for (const bool verifies : {true, false}) {
    TeamOptions options;
    options.drift_only = true;
    options.verify_loops = verifies;
    Drifted robot({0, 1, 0}, options);
    robot.hear("b");
    if (verifies) {
      EXPECT_EQ(robot.fuse(), 0);
      EXPECT_THAT(robot.fusion.far_windows().take_unproved(), ElementsAre(0));
      robot.fusion.far_windows().permit({0}, robot.own.odometry.state().navigation.t_ns);
    }
    EXPECT_EQ(robot.fuse(), 1) << verifies;
    EXPECT_THAT(robot.fusion.far_windows().take_unproved(), IsEmpty());
    EXPECT_LT(robot.error_m(), 0.2) << verifies;
  }
}

}  // namespace
}  // namespace covey
