#pragma once

#include <span>
#include <string>

#include "covey/estimate.h"
#include "dds/domain.h"
#include "node/health.h"
#include "node/trail.h"
#include "ros/names.h"

namespace covey::live {

/// How fast the IMU turns, in its own frame.
struct Turn {
  Eigen::Vector3d rate = Eigen::Vector3d::Zero();  ///< rad/s, without the gyro's bias.
  double variance = 0;                             ///< Of each axis.
};

/// The estimate in the odom frame, as nav_msgs defines it: the pose and its covariance along that frame's axes, and
/// the twist along the IMU's. The message borrows from `names`.
[[nodiscard]] msg::Odometry odometry_of(const Estimate& estimate, const Turn& turn, const Names& names);

/// Publishes what a node knows, as ROS 2 topics.
class Outputs {
 public:
  Outputs(Domain& domain, std::string robot, Names names);

  /// Odometry, the pose in the world, and the transforms of REP 105: map to odom, and odom to base.
  void publish_state(const Estimate& estimate, const Turn& turn);
  void publish_path(const Trail& trail);
  void publish_diagnostics(const NodeStatus& status, std::span<const Problem> problems);

 private:
  std::string robot_;
  Names names_;
  Writer<msg::Odometry> odometry_;
  Writer<msg::PoseWithCovarianceStamped> pose_;
  Writer<msg::TFMessage> transforms_;
  Writer<msg::Path> path_;
  Writer<msg::DiagnosticArray> diagnostics_;
};

}  // namespace covey::live
