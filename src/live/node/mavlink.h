#pragma once

// The two messages of MAVLink 2 that a node sends, as bytes: see mavlink.io/en/guide/serialization.html.

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "covey/pose.h"

namespace covey::live {

/// The content of ODOMETRY. The local frame has z down, and the body's axes are forward, right and down.
struct MavlinkOdometry {
  int64_t t_ns = 0;
  Pose T_local_body;
  Eigen::Matrix<double, 6, 1> twist = Eigen::Matrix<double, 6, 1>::Zero();  ///< Along the body's axes.
  PoseCovariance pose_covariance = PoseCovariance::Zero();
  PoseCovariance twist_covariance = PoseCovariance::Zero();
  uint8_t reset_counter = 0;
  int8_t quality = 0;  ///< From 1 to 100, or -1 if the estimate has failed.
};

/// As MAV_STATE numbers them.
enum class MavlinkState : uint8_t { kBoot = 1, kActive = 4, kCritical = 5 };

/// Makes the numbered packets of one system's visual-inertial odometry.
class MavlinkEncoder {
 public:
  explicit MavlinkEncoder(uint8_t system) : system_(system) {}

  [[nodiscard]] std::vector<uint8_t> odometry(const MavlinkOdometry& odometry);
  [[nodiscard]] std::vector<uint8_t> heartbeat(MavlinkState state);

 private:
  /// `crc_extra` is the checksum of the message's definition.
  [[nodiscard]] std::vector<uint8_t> packet(uint16_t message, uint8_t crc_extra, std::vector<uint8_t> payload);

  uint8_t system_;
  uint8_t sequence_ = 0;
};

}  // namespace covey::live
