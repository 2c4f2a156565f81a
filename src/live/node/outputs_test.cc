#include "node/outputs.h"

#include <gtest/gtest.h>

namespace covey::live {
namespace {

Eigen::Matrix3d quarter_turn() { return Eigen::Matrix3d{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}; }

TEST(Odometry, HasItsCovarianceAlongTheOdomAxesAndItsTwistAlongTheImus) {
  // The IMU's x axis is the world's y and the odom frame's x.
  Estimate estimate;
  estimate.T_world_imu = {quarter_turn(), {10, 20, 30}};
  estimate.T_odom_imu.translation = {1, 2, 3};
  estimate.velocity = {0, 2, 0};
  estimate.covariance.diagonal() << 1, 4, 9, 16, 25, 36;
  estimate.covariance(1, 5) = estimate.covariance(5, 1) = 0.5;
  estimate.own_velocity_covariance(0, 1) = 0.25;
  const Names names("ada");
  const msg::Odometry odometry = odometry_of(0, vehicle_state(estimate, {{0, 0, 0.3}, 1e-4}, {}), names);
  EXPECT_STREQ(odometry.header.frame_id, "ada/odom");
  EXPECT_STREQ(odometry.child_frame_id, "ada/base_link");
  EXPECT_EQ(odometry.pose.pose.position.y, 2);
  EXPECT_EQ(odometry.pose.pose.orientation.w, 1);
  EXPECT_EQ(odometry.pose.covariance[0], 4);
  EXPECT_EQ(odometry.pose.covariance[5], 0.5);
  EXPECT_EQ(odometry.pose.covariance[3 * 6 + 3], 25);
  EXPECT_EQ(odometry.twist.linear.x, 2);
  EXPECT_EQ(odometry.twist.angular.z, 0.3);
  EXPECT_EQ(odometry.twist.covariance[1], 0.25);
  EXPECT_EQ(odometry.twist.covariance[35], 1e-4);
}

TEST(Trail, IsThinnedBoundedAndFollowsItsWorld) {
  Trail trail;
  Estimate estimate;
  estimate.world = "bob";
  for (int i = 0; i < 10'000; ++i) {
    estimate.T_world_imu.translation.x() = 0.0625 * i;
    trail.add(estimate);
  }
  ASSERT_EQ(trail.marks().size(), Trail::kMaxPoses);
  const double first_x = trail.marks()[0].T_world_imu.translation.x();
  EXPECT_EQ(trail.marks()[1].T_world_imu.translation.x() - first_x, 0.125);

  estimate.world = "ada";
  estimate.world_changes = {{"bob", "ada", {quarter_turn(), {0, 0, 0}}}};
  estimate.T_world_imu = estimate.world_changes[0].T_to_from * estimate.T_world_imu;
  trail.add(estimate);
  EXPECT_EQ(trail.marks()[0].T_world_imu.translation.y(), first_x);

  estimate.world = "another";
  estimate.world_changes.clear();
  trail.add(estimate);
  EXPECT_EQ(trail.marks().size(), 1U);
}

}  // namespace
}  // namespace covey::live
