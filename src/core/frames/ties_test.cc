#include "frames/ties.h"

#include <gtest/gtest.h>

#include "filter/ci_update.h"
#include "filter/drift.h"
#include "filter/test_states.h"
#include "frames/test_ties.h"
#include "testing/jacobian.h"

namespace covey {

TEST(WindowDrift, TakesUpAllThatMovesAWindowAlikeAndLeavesACovariance) {
  Snapshot snapshot = testing::Flight({}).snapshot("peer");
  const WindowDrift before = window_drift_of(snapshot);
  Eigen::MatrixXd rest = 1.0001 * snapshot.covariance.covariance();
  add_outer_product(rest, before.factor, -1);
  EXPECT_TRUE(testing::is_positive_definite(rest));

  const Eigen::Matrix4d added = Eigen::Vector4d(1, 2, 3, 0.1).asDiagonal();
  ASSERT_TRUE(move_snapshot(snapshot, WorldTransform::known_at({}, before.position, added)));
  const WindowDrift after = window_drift_of(snapshot);
  EXPECT_LT(testing::relative_difference((after.common - before.common).topLeftCorner<4, 4>(), added), 0.01);
  EXPECT_LT(testing::relative_difference(after.whole - before.whole, added), 0.01);
}

TEST(Ties, MoveOnByTheNumericalJacobian) {
  testing::Random random(1);
  const Ties::Vector value = 0.3 * random.matrix(Ties::kSize, 1);
  const Vector3d lever = 4 * random.vector3();
  Ties::Matrix jacobian;
  static_cast<void>(Ties::moved_on(value, lever, 0.7, jacobian));
  EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
    Ties::Matrix unused;
    return Ties::moved_on(value + error, lever, 0.7, unused);
  }));
}

/// The method in one dimension: a robot that stands still, and the windows of a frame, both drift along x.
class TiedWalk : public ::testing::Test {
 protected:
  static constexpr WorldId kFrame = 5;
  static constexpr double kStepS = 0.2;

  struct Walker {
    Walker() {
      filter.covariance().setIdentity();
      filter.covariance() *= 1e-8;
    }
    static RobotState blank() {
      testing::Random random(1);
      RobotState state = testing::random_state(random, 1);
      state.variable_cols = Ties::kMost * Ties::kSize;
      return state;
    }
    [[nodiscard]] double error_m() const { return state.navigation.T_world_imu.translation.x(); }
    [[nodiscard]] double variance_m2() const { return filter.covariance()(0, 0); }

    void drift(double by_m, double variance_m2) {
      state.navigation.T_world_imu.translation.x() += by_m;
      filter.covariance()(0, 0) += variance_m2;
      ties.advance(kStepS, false);
    }

    /// Sees the point where it truly stands, which the frame's window puts at `told_m`.
    void match(double told_m, double variance_m2, double age_s, WorldId frame = kFrame, double guess_m = 0) {
      WindowDrift window{{told_m, 0, 0}, age_s, 1e-10 * Matrix5d::Identity(), {}, 1e-10 * Eigen::Matrix4d::Identity()};
      window.common(0, 0) = window.whole(0, 0) = variance_m2;
      const WorldTransform guess{{Matrix3d::Identity(), {guess_m, 0, 0}},
                                 Eigen::Vector4d(1, 1e-8, 1e-8, 1e-10).asDiagonal()};
      if (!ties.prepare(frame, {guess, is_own_guess}, std::array<const WindowDrift*, 1>{&window})) return;
      const LocalTie tie = ties.local(frame).value();
      CiRows rows;
      rows.own.add_group(1)[0] = tie.to_home(window.position).x() - error_m();
      rows.own.add_block(0, 1).setOnes();
      rows.own.add_block(tie.col, 1).setConstant(-1);
      rows.independent.reset(1, 1).setConstant(1e-5);
      CiUpdate update;
      update.predict(filter, state, rows);
      const Pose before = state.navigation.T_world_imu;
      EXPECT_TRUE(update.apply_through_ties(filter, state, {}));
      ties.count_pull(frame, before);
    }

    bool is_own_guess = true;
    Filter filter;
    RobotState& state = filter.add_state(blank());
    Ties ties{filter, state};
  };

  /// The mean square of the robot's error after half a minute, over that of the same walks alone.
  static double error_ratio(double peer_gain) {
    constexpr double kStepM = 0.01;
    double tied_m2 = 0;
    double alone_m2 = 0;
    for (uint64_t seed = 0; seed < 300; ++seed) {
      testing::Random random(seed);
      Walker robot;
      double alone_m = 0;
      double peer_m = 0;
      for (int step = 1; step <= 150; ++step) {
        const double by_m = kStepM * random.normal();
        alone_m += by_m;
        peer_m += peer_gain * kStepM * random.normal();
        robot.drift(by_m, kStepM * kStepM);
        robot.match(peer_m + 3, step * std::pow(peer_gain * kStepM, 2), step * kStepS, kFrame, -3.5);
      }
      tied_m2 += std::pow(robot.error_m(), 2);
      alone_m2 += alone_m * alone_m;
    }
    return tied_m2 / alone_m2;
  }
};

TEST_F(TiedWalk, AnEqualHalvesTheVarianceABetterOneLeadsAndAWorseOneDoesNoHarm) {
  EXPECT_LT(error_ratio(1), 0.7);
  EXPECT_LT(error_ratio(0.1), 0.05);
  EXPECT_LT(error_ratio(10), 1.05);
}

TEST_F(TiedWalk, TheFirstMatchMovesTheTieAndNotTheRobot) {
  Walker robot;
  robot.drift(0.3, 0.25);
  robot.match(7, 0.01, 20, kFrame, -5);
  EXPECT_NEAR(robot.error_m(), 0.3, 1e-6);
  EXPECT_NEAR(robot.ties.lasting(kFrame).T.translation.x(), 0.3 - 7, 0.02);
  // The tie holds the robot's drift, which therefore cancels in the other frame.
  EXPECT_GT(robot.ties.lasting(kFrame).covariance(0, 0), 0.25);
  EXPECT_NEAR(robot.ties.pose_covariance_in(kFrame)(0, 0), 0.015, 0.005);
  EXPECT_LT(robot.ties.present(kFrame, {7, 0, 0}, Eigen::Vector4d(0.01, 0, 0, 0).asDiagonal(), 20)
                .covariance_at({7, 0, 0})(0, 0),
            1e-3);
}

TEST_F(TiedWalk, AGuessFromPeersClosesALoopAndLeavesTheRobotAsVagueAsItWas) {
  Walker robot;
  robot.is_own_guess = false;
  robot.drift(3, 3);
  robot.match(7, 1e-4, 20, kFrame, -7);
  EXPECT_NEAR(robot.error_m(), 3.0 / 4, 1e-3);  // The guess has a variance of 1.
  EXPECT_NEAR(robot.variance_m2(), 3, 1e-3);
}

// An update at home takes the shared drift out, and needs the rest to be a covariance.
TEST_F(TiedWalk, TheSharedDriftStaysCommonToAllTiesOfEitherKind) {
  for (const bool is_own : {false, true}) {
    Walker robot;
    robot.is_own_guess = is_own;
    for (int step = 0; step < 60; ++step) {
      robot.drift(0.01, 0.1);
      robot.match(0, 1e-3, 20, 1 + step / 20);
    }
    ASSERT_GT(robot.state.shared_drift(0, 0), 1);
    widen_drift(robot.filter, robot.state,
                drift_about(robot.state.shared_drift, robot.state.navigation.T_world_imu.translation), -1);
    robot.filter.covariance().diagonal().array() += 1e-7;
    EXPECT_TRUE(testing::is_positive_definite(robot.filter.covariance())) << is_own;
  }
}

TEST_F(TiedWalk, OverAnHourItsOwnVarianceStaysThatOfWalkingAloneAndItsPlaceInTheFrameStaysKnown) {
  Walker robot;
  constexpr int kSteps = 18'000;
  for (int step = 1; step <= kSteps; ++step) {
    robot.drift(0, 1e-4);
    robot.match(0, 0.01, step * kStepS);
  }
  EXPECT_NEAR(robot.variance_m2(), kSteps * 1e-4, 0.05 * kSteps * 1e-4);
  EXPECT_GE(robot.ties.pose_covariance_in(kFrame)(0, 0), 0.01);
  EXPECT_LT(robot.ties.pose_covariance_in(kFrame)(0, 0), 0.03);
}

TEST_F(TiedWalk, UndoingATieDropsItsColumnsAndWidensTheDriftByItsPull) {
  Walker robot;
  const int size = robot.filter.size();
  for (int step = 0; step < 50; ++step) {
    robot.drift(0, 1e-3);
    robot.match(0.01 * step, 1e-4, 30);
  }
  const double before_m2 = robot.variance_m2();
  ASSERT_GT(robot.error_m(), 0.4);
  robot.ties.undo(kFrame);
  EXPECT_NEAR(robot.variance_m2() - before_m2, std::pow(robot.error_m(), 2), 1e-3);
  EXPECT_EQ(robot.filter.size(), size);
  EXPECT_TRUE(robot.ties.pulls().empty() && robot.ties.frames().empty());
}

TEST_F(TiedWalk, ANewTieTakesOnlyThePlaceOfOneThatIsIdle) {
  Walker robot;
  for (WorldId frame = 1; frame <= Ties::kMost + 1; ++frame) robot.match(0, 0.01, 10, frame);
  EXPECT_EQ(robot.ties.frames(), (std::vector<WorldId>{1, 2, 3, 4}));
  for (int step = 0; step < 20; ++step) {
    robot.drift(0, 1e-6);
    for (const WorldId frame : {1, 3, 4, 9}) robot.match(0, 0.01, 10, frame);
  }
  EXPECT_EQ(robot.ties.frames(), (std::vector<WorldId>{1, 3, 4, 9}));
}

}  // namespace covey
