#pragma once

#include <span>
#include <string>

#include "covey/estimate.h"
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
  /// By how much the robot's clock is ahead of the sensors', on which all is published.
  void set_clock_shift(int64_t shift_ns) { shift_ns_ = shift_ns; }

  /// Odometry, the pose in the world, and the transforms of REP 105: map to odom, and odom to base.
  void publish_state(const Estimate& estimate, const Turn& turn);
  void publish_path(const Trail& trail);
  [[nodiscard]] bool has_landmark_readers() const { return landmarks_.has_readers(); }
  void publish_landmarks(int64_t t_ns, const std::string& world, std::span<const Eigen::Vector3d> landmarks);
  void publish_diagnostics(const NodeStatus& status, std::span<const Problem> problems);

 private:
  std::string robot_;
  Names names_;
  Pose T_base_imu_;
  int64_t shift_ns_ = 0;
  Writer<msg::Odometry> odometry_;
  Writer<msg::PoseWithCovarianceStamped> pose_;
  Writer<msg::TFMessage> transforms_;
  Writer<msg::Path> path_;
  Writer<msg::PointCloud2> landmarks_;
  Writer<msg::DiagnosticArray> diagnostics_;
};

}  // namespace covey::live
