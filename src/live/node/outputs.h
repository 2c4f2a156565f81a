#pragma once

#include <map>
#include <span>
#include <string>

#include "covey/estimate.h"
#include "covey/team.h"
#include "dds/domain.h"
#include "node/health.h"
#include "node/trail.h"
#include "node/vehicle.h"
#include "ros/names.h"

namespace covey::live {

/// The state in the odom frame, as nav_msgs defines it: the pose and its covariance along that frame's axes, and the
/// twist along the vehicle's. The message borrows from `names`.
[[nodiscard]] msg::Odometry odometry_of(int64_t t_ns, const VehicleState& state, const Names& names);

/// Publishes what a node knows, as ROS 2 topics.
class Outputs {
 public:
  Outputs(Domain& domain, std::string robot, Names names);

  /// Until this is called, the base frame is the IMU's.
  void place_imu(const Pose& T_base_imu) { T_base_imu_ = T_base_imu; }
  [[nodiscard]] const Pose& T_base_imu() const { return T_base_imu_; }
  /// By how much the robot's clock is ahead of the sensors', on which all is published.
  void set_clock_shift(int64_t shift_ns) { shift_ns_ = shift_ns; }
  /// While the robot has yet to find itself in its map, nothing is published as being in the map's frame.
  void set_awaits_map(bool awaits_map) { awaits_map_ = awaits_map; }

  /// Odometry, the pose in the world, and the transforms of REP 105: map to odom, and odom to base.
  void publish_state(const Estimate& estimate, const Turn& turn);
  /// Those that have told a new pose, on their topic and in tf. `estimate` is the one that they were seen from.
  void publish_peers(const Estimate& estimate, std::span<const Peer> peers);
  /// The vehicle's place on the earth, if the estimate has one. Its topic exists from the first on.
  void publish_geodetic(const Estimate& estimate);
  void publish_path(const Trail& trail);
  [[nodiscard]] bool wants_landmarks() const { return has_map_frame() && landmarks_.has_readers(); }
  void publish_landmarks(int64_t t_ns, const std::string& world, std::span<const Eigen::Vector3d> landmarks);
  void publish_diagnostics(const NodeStatus& status, std::span<const Problem> problems);

 private:
  struct SentPeer {
    int64_t t_ns = 0;
    int64_t peer_t_ns = 0;
  };

  /// A frame that is named for the robot's present world cannot be taken for the map's.
  [[nodiscard]] bool has_map_frame() const { return !awaits_map_ || names_.map_frame_names_world(); }
  void publish_mavros_frames();
  void publish_transforms(std::span<const msg::TransformStamped> transforms);

  Domain& domain_;
  std::string robot_;
  Names names_;
  Pose T_base_imu_;
  int64_t shift_ns_ = 0;
  bool awaits_map_ = false;
  std::map<std::string, SentPeer> peers_sent_;
  Writer<msg::Odometry> odometry_;
  Writer<msg::PoseWithCovarianceStamped> pose_;
  Writer<msg::Odometry> peers_;
  std::optional<Writer<msg::NavSatFix>> geodetic_;
  Writer<msg::TFMessage> transforms_;
  Writer<msg::TFMessage> static_transforms_;
  Writer<msg::Path> path_;
  Writer<msg::PointCloud2> landmarks_;
  Writer<msg::DiagnosticArray> diagnostics_;
};

}  // namespace covey::live
