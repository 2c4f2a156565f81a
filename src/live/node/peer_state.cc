#include "node/peer_state.h"

#include <cmath>

#include "node/vehicle.h"

namespace covey::live {

PeerState peer_state(const Peer& peer, const Estimate& estimate) {
  const Eigen::Vector3d own_velocity = estimate.T_world_imu.rotation.transpose() * estimate.velocity;
  return {peer.t_ns - std::llround(1e9 * peer.age_s), estimate.T_odom_imu * peer.T_imu_peer,
          turned_covariance(peer.covariance, estimate.T_odom_imu.rotation),
          peer.T_imu_peer.rotation.transpose() * (peer.velocity + own_velocity)};
}

}  // namespace covey::live
