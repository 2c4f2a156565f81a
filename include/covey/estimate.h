#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "covey/pose.h"

namespace covey {

/// A known first state, in a z-up world. What is left out starts at zero, with a wide uncertainty.
struct InitialState {
  int64_t t_ns = 0;  ///< On the IMU's clock.
  Pose T_world_imu;
  std::optional<Eigen::Vector3d> velocity;  ///< In the world, m/s.
  std::optional<Eigen::Vector3d> gyro_bias;
  std::optional<Eigen::Vector3d> accel_bias;
};

/// The state at one frame, as estimated at that frame.
struct Estimate {
  int64_t t_ns = 0;  ///< On the IMU's clock.
  Pose T_world_imu;
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();  ///< In the world, m/s.
  PoseCovariance covariance = PoseCovariance::Zero();
  std::vector<std::string> helped_by;  ///< The robots whose landmarks were fused at this frame.
};

/// What a robot has done so far.
struct RobotSummary {
  int64_t frames = 0;
  int64_t poses = 0;
  int64_t common_feature_frames = 0;  ///< Frames at which landmarks of another robot were fused.
  int64_t bytes_sent = 0;
  int64_t messages_rejected = 0;  ///< Malformed, or of another protocol version.
  int64_t samples_dropped = 0;    ///< IMU samples and frames whose stamp did not advance.
  int64_t resets = 0;
  std::string world;  ///< The name of the frame that the estimates are in.
};

}  // namespace covey
