#include "frames/membership.h"

#include <gtest/gtest.h>

#include "frames/test_ties.h"

namespace covey {

class Member : public ::testing::Test {
 protected:
  Member() { membership.follow(flight.odometry); }

  Estimate settled() {
    Estimate estimate = flight.odometry.estimate();
    membership.settle(estimate.world_changes, estimate.parted_from);
    membership.place(estimate);
    return estimate;
  }

  testing::Flight flight{{}};
  Membership membership{"a", flight.filter, flight.odometry.state()};
  WorldTransform tie{testing::another_frame(), 1e-2 * Eigen::Matrix4d::Identity()};
};

TEST_F(Member, ATieAndAPartingMoveTheEstimatesAndNeverTheFilter) {
  const Estimate alone = settled();
  const Eigen::MatrixXd covariance = flight.filter.covariance();
  membership.atlas().claim(membership.home(), kKnownWorldId, tie, 2);
  const Estimate tied = settled();
  EXPECT_EQ(tied.world, kKnownWorld);
  EXPECT_TRUE(tied.parted_from.empty());
  EXPECT_EQ(tied.T_home_imu.translation, alone.T_world_imu.translation);
  EXPECT_TRUE(tied.velocity.isApprox(tie.T.rotation * alone.velocity));
  Estimate carried = alone;
  tied.world_changes.at(0).carry(carried.T_world_imu, carried.covariance);
  Estimate placed = alone;
  membership.placements().at(0).place(placed);
  for (const Estimate& earlier : {carried, placed}) {
    EXPECT_TRUE(earlier.T_world_imu.translation.isApprox(tied.T_world_imu.translation));
    EXPECT_TRUE(earlier.covariance.isApprox(tied.covariance));
  }

  membership.atlas().refute(membership.home(), kKnownWorldId);
  const Estimate parted = settled();
  EXPECT_EQ(std::tuple(parted.world, membership.partings()), std::tuple(alone.world, 1));
  EXPECT_EQ(parted.parted_from, std::vector<std::string>{kKnownWorld});
  EXPECT_LT((parted.world_changes.at(0).T_to_from * tied.world_changes[0].T_to_from).translation.norm(), 1e-9);
  EXPECT_EQ(parted.covariance, alone.covariance);
  EXPECT_EQ(flight.filter.covariance(), covariance);
}

TEST_F(Member, ATieThatAnotherReplacesAtOnceIsAPartingToo) {
  membership.atlas().claim(membership.home(), kKnownWorldId, tie, 2);
  const Estimate first = settled();
  tie.T.translation.x() += 20;
  membership.atlas().claim(membership.home(), kKnownWorldId, tie, 20);
  const Estimate second = settled();
  EXPECT_EQ(second.parted_from.size(), 1);
  EXPECT_TRUE(
      (second.world_changes.at(0).T_to_from * first.T_world_imu.translation).isApprox(second.T_world_imu.translation));
  EXPECT_NEAR(second.T_world_imu.translation.x() - first.T_world_imu.translation.x(), 20, 1e-9);
}

}  // namespace covey
