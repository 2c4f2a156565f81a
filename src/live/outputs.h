#pragma once

#include <span>
#include <string>

#include "covey/estimate.h"
#include "live/health.h"
#include "live/names.h"
#include "live/trail.h"
#include "net/domain.h"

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
  Outputs(net::Domain& domain, std::string robot, Names names);

  /// Odometry, the pose in the world, and the transforms of REP 105: map to odom, and odom to base.
  void publish_state(const Estimate& estimate, const Turn& turn);
  void publish_path(const Trail& trail);
  void publish_diagnostics(const NodeStatus& status, std::span<const Problem> problems);

 private:
  std::string robot_;
  Names names_;
  net::Writer<msg::Odometry> odometry_;
  net::Writer<msg::PoseWithCovarianceStamped> pose_;
  net::Writer<msg::TFMessage> transforms_;
  net::Writer<msg::Path> path_;
  net::Writer<msg::DiagnosticArray> diagnostics_;
};

}  // namespace covey::live
