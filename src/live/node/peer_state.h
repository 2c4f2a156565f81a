#pragma once

// A robot gives each peer as seen from its own IMU, now. In ROS a pose has one stamp, so a peer is put into the odom
// frame, which does not move with the robot, and stamped with the time at which it was there.

#include "covey/estimate.h"
#include "covey/team.h"

namespace covey::live {

struct PeerState {
  int64_t t_ns = 0;  ///< When the peer had this pose, on this robot's clock.
  Pose T_odom_peer;
  PoseCovariance covariance = PoseCovariance::Zero();  ///< Of where it is from this robot, along the odom frame's axes.
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();  ///< Over the ground, along the peer's own axes.
};

/// `estimate` is the one that `peer` was seen from.
[[nodiscard]] PeerState peer_state(const Peer& peer, const Estimate& estimate);

}  // namespace covey::live
