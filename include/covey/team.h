#pragma once

#include <cstdint>
#include <string>

#include "covey/pose.h"

namespace covey {

/// Where another robot was when it last told, as seen from this robot's IMU at its last estimate.
struct Peer {
  std::string name;
  int64_t t_ns = 0;       ///< Of that estimate, on this robot's clock.
  int64_t peer_t_ns = 0;  ///< When the peer had this pose, on its own clock.
  double age_s = 0;       ///< From then until `t_ns`. The offset of the two clocks is estimated from the messages.
  Pose T_imu_peer;        ///< The peer's IMU.
  /// The peer's velocity less this robot's, along the axes of this robot's IMU, m/s.
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  /// Of `T_imu_peer`, along the same axes. The drift that the two robots have in common is not in it.
  PoseCovariance covariance = PoseCovariance::Zero();
};

/// A named pose that the whole team shares, such as that of a hologram or of a place to come back to.
struct Anchor {
  std::string name;
  std::string creator;  ///< The robot that set it last.
  std::string world;    ///< That of this robot's last estimate.
  Pose T_world_anchor;
  /// Of where the anchor lies from this robot, along the world's axes. Drift that moves both alike is not in it.
  PoseCovariance covariance = PoseCovariance::Zero();
};

}  // namespace covey
