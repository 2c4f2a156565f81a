#include <gtest/gtest.h>

#include "covey/robot.h"
#include "filter/seconds.h"
#include "testing/scene.h"

namespace covey {
namespace {

constexpr int64_t kMsNs = 1'000'000;

double distance(const Pose& a, const Pose& b) {
  return (a.translation - b.translation).norm() + log_so3(a.rotation * b.rotation.transpose()).norm();
}

struct Flight {
  explicit Flight(const testing::Scene::Options& options) : scene(options) {
    robot.start_from(scene.first_state());
    for (int frame = 0; frame < 60; ++frame) scene.feed(robot);
    estimates = robot.take_estimates();
    latest = robot.latest().value();
  }

  testing::Scene scene;
  Robot robot{"a", testing::calibration()};
  std::vector<Estimate> estimates;
  Estimate latest;
};

TEST(PoseAt, FollowsTheTruthBetweenFramesWhereAStraightLineWouldNot) {
  Flight flight({.pace = 2, .noisy = false});
  for (int64_t t_ns = flight.latest.t_ns - 1900 * kMsNs; t_ns < flight.latest.t_ns; t_ns += 7 * kMsNs) {
    const InstantPose pose = flight.robot.pose_at(t_ns).value();
    EXPECT_LT(distance(pose.T_world_imu, flight.scene.pose(seconds(t_ns))), 1e-3) << t_ns;
    EXPECT_EQ(pose.world, flight.latest.world);
  }
  const Vector3d chord_middle = (flight.scene.pose(5.2).translation + flight.scene.pose(5.3).translation) / 2;
  EXPECT_GT((chord_middle - flight.scene.pose(5.25).translation).norm(), 3e-3);
}

TEST(PoseAt, GoesThroughEachEstimateWithoutAStep) {
  Flight flight({});
  flight.estimates.push_back(flight.latest);
  for (const Estimate& estimate : std::span(flight.estimates).last(20)) {
    for (const int64_t off_ns : {-1, 0, 1})
      EXPECT_LT(distance(flight.robot.pose_at(estimate.t_ns + off_ns).value().T_odom_imu, estimate.T_odom_imu), 1e-7);
  }
  EXPECT_LT(distance(flight.robot.pose_at(flight.latest.t_ns).value().T_world_imu, flight.latest.T_world_imu), 1e-9);
}

TEST(PoseAt, LooksALittleAheadByTheVelocityAndTheTurnRate) {
  Flight flight({.noisy = false});
  EXPECT_LT((flight.latest.turn_rate - flight.scene.exact_imu(flight.latest.t_ns).gyro).norm(), 1e-3);
  const int64_t shown_ns = flight.latest.t_ns + 30 * kMsNs;
  const Pose truth = flight.scene.pose(seconds(shown_ns));
  EXPECT_LT(distance(flight.robot.pose_at(shown_ns).value().T_world_imu, truth),
            distance(flight.latest.T_world_imu, truth) / 10);
}

TEST(PoseAt, GivesNothingBeyondItsLimitsOrWithoutAPose) {
  Flight flight({});
  const int64_t frame_ns = flight.estimates.back().t_ns;
  EXPECT_TRUE(flight.robot.pose_at(frame_ns - 1999 * kMsNs + 100 * kMsNs));
  EXPECT_TRUE(flight.robot.pose_at(flight.latest.t_ns + 200 * kMsNs));
  for (const int64_t t_ns : {INT64_MIN, frame_ns - 2001 * kMsNs, flight.latest.t_ns + 201 * kMsNs, INT64_MAX})
    EXPECT_FALSE(flight.robot.pose_at(t_ns)) << t_ns;
  EXPECT_FALSE(Robot("b", testing::calibration()).pose_at(0));
}

}  // namespace
}  // namespace covey
