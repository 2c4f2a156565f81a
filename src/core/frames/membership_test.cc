#include "frames/membership.h"

#include <gtest/gtest.h>

#include "wire/test_flight.h"

namespace covey {

TEST(Membership, APartingPutsTheRobotAndItsPastBackAndRestoresTheDriftThatPeersHadRemoved) {
  testing::Flight flight({});
  Odometry& odometry = flight.odometry;
  Membership membership("a");
  membership.follow(odometry);
  std::vector<WorldChange> changes;
  std::vector<std::string> parted_from;
  const Estimate alone = odometry.estimate();
  const std::string home = membership.world_name();

  membership.atlas().claim(membership.home(), kKnownWorldId, {{exp_so3({0, 0, 1}), {5, 0, 0}}}, 2);
  membership.settle(odometry, changes, parted_from);
  EXPECT_EQ(membership.world_name(), kKnownWorld);
  EXPECT_TRUE(parted_from.empty());
  membership.count_help(0.04 * PoseCovariance::Identity(), PoseCovariance::Zero());

  membership.atlas().refute(membership.home(), kKnownWorldId);
  membership.settle(odometry, changes, parted_from);
  EXPECT_EQ(std::tuple(membership.world_name(), membership.partings()), std::tuple(home, 1));
  EXPECT_EQ(parted_from, std::vector<std::string>{kKnownWorld});
  ASSERT_EQ(changes.size(), 2);
  EXPECT_EQ(std::tuple(changes[1].from, changes[1].to), std::tuple(kKnownWorld, home));
  EXPECT_LT((changes[1].T_to_from * changes[0].T_to_from).translation.norm(), 1e-9);
  EXPECT_TRUE(odometry.estimate().T_world_imu.translation.isApprox(alone.T_world_imu.translation));
  EXPECT_NEAR(odometry.estimate().covariance(0, 0), alone.covariance(0, 0) + 0.04, 1e-9);
}

}  // namespace covey
