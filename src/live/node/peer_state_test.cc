#include "node/peer_state.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey::live {
namespace {

TEST(PeerState, IsWhereAndWhenThePeerWasInTheOdomFrame) {
  covey::testing::Random random(2);
  const Pose T_world_peer = random.pose();
  const Pose T_odom_world = random.pose();
  const Eigen::Vector3d peers_velocity(1, 2, 3);
  Estimate estimate;
  estimate.T_world_imu = random.pose();
  estimate.T_odom_imu = T_odom_world * estimate.T_world_imu;
  estimate.velocity = {0.5, 0, -1};
  const Pose T_imu_world = estimate.T_world_imu.inverse();
  Peer peer{"bob",
            1'000'000'000,
            77,
            0.25,
            T_imu_world * T_world_peer,
            T_imu_world.rotation * (peers_velocity - estimate.velocity)};
  // One error, of position along the IMU's x axis and of orientation about its z axis.
  peer.covariance(0, 0) = peer.covariance(5, 5) = peer.covariance(0, 5) = peer.covariance(5, 0) = 1;

  const PeerState state = peer_state(peer, estimate);
  EXPECT_EQ(state.t_ns, 750'000'000);
  EXPECT_TRUE(state.T_odom_peer.translation.isApprox((T_odom_world * T_world_peer).translation));
  EXPECT_TRUE(state.T_odom_peer.rotation.isApprox((T_odom_world * T_world_peer).rotation));
  EXPECT_TRUE((T_world_peer.rotation * state.velocity).isApprox(peers_velocity));
  Eigen::Matrix<double, 6, 1> error;
  error << estimate.T_odom_imu.rotation.col(0), estimate.T_odom_imu.rotation.col(2);
  EXPECT_TRUE(state.covariance.isApprox(error * error.transpose()));
}

}  // namespace
}  // namespace covey::live
