#include "sim/spline.h"

#include <gtest/gtest.h>

#include "sim/scenario.h"

namespace covey::sim {
namespace {

/// Turns round and round, so that the quaternion's sign changes.
Pose helix(double t) {
  return {exp_so3({0, 0, t}) * exp_so3({0.3 * std::sin(t), 0, 0}), {std::cos(t), std::sin(t), 0.1 * t}};
}

}  // namespace

TEST(Spline, DerivativesAreNumericalAlsoAtKnots) {
  constexpr double kStep = 1e-6;
  for (const Scenario scenario : {Scenario::kRoom, Scenario::kTable, Scenario::kLongRoom}) {
    const Spline spline(after_rest(invent_path(scenario, 1, 3, 7), 1), 40);
    for (int i = 1; i < 3000; ++i) {
      const double t = i * Spline::kKnotSpacingS / 4;
      const Kinematics before = spline.at(t - kStep), now = spline.at(t), after = spline.at(t + kStep);
      const Pose &a = before.T_world_imu, &b = after.T_world_imu;
      ASSERT_LT(((b.translation - a.translation) / (2 * kStep) - now.velocity).norm(), 1e-6) << t;
      ASSERT_LT(((after.velocity - before.velocity) / (2 * kStep) - now.acceleration).norm(), 1e-4) << t;
      ASSERT_LT((log_so3(a.rotation.transpose() * b.rotation) / (2 * kStep) - now.angular_rate).norm(), 1e-6) << t;
      ASSERT_LT((after.acceleration - before.acceleration).norm(), 1e-3) << t;
      ASSERT_LT((after.angular_rate - before.angular_rate).norm(), 1e-3) << t;
    }
  }
}

TEST(Spline, FollowsUnevenWaypointsAndCrossesAGapGently) {
  std::vector<Waypoint> waypoints;
  for (int i = 0; i <= 500; ++i) {
    const double t = 0.03 * i + 0.01 * std::sin(i);
    if (t < 6 || t > 7) waypoints.push_back({t, helix(t)});
  }
  const Spline spline(path_through(waypoints), 14.9);
  for (int i = 0; i <= 1490; ++i) {
    const double t = 0.01 * i;
    const Kinematics state = spline.at(t);
    const double tolerance = t > 5.8 && t < 7.2 ? 0.02 : 0.001;
    ASSERT_LT((state.T_world_imu.translation - helix(t).translation).norm(), tolerance) << t;
    ASSERT_LT(log_so3(state.T_world_imu.rotation.transpose() * helix(t).rotation).norm(), tolerance) << t;
    ASSERT_LT(state.acceleration.norm(), 1.5) << t;
  }
}

TEST(Spline, RestsAndThenReachesFullSpeed) {
  const Spline spline(after_rest(helix, 3), 10);
  for (const double t : {0.0, 1.0, 2.9}) {
    const Kinematics state = spline.at(t);
    EXPECT_LT(state.velocity.norm() + state.acceleration.norm() + state.angular_rate.norm(), 1e-9) << t;
  }
  EXPECT_NEAR(spline.at(6).velocity.norm(), std::sqrt(1.01), 0.01);
}

}  // namespace covey::sim
