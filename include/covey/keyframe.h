#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "covey/calibration.h"
#include "covey/measurements.h"
#include "covey/verdict.h"

namespace covey {

/// What a robot believed at a keyframe. A smoother takes it as a first guess, and as nothing more.
struct KeyframeGuess {
  std::string home;  ///< The name of the frame that the robot last started in.
  Pose T_home_imu;
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();  ///< In the home, m/s.
  Eigen::Vector3d gyro_bias = Eigen::Vector3d::Zero();
  Eigen::Vector3d accel_bias = Eigen::Vector3d::Zero();
  bool rests = false;
  std::string world;
  Pose T_world_home;
};

/// A bias, the mount, the lens or the clocks' offset has changed.
struct SensorChange {
  Fault fault = Fault::kGyroBias;
  int64_t since_ns = 0;  ///< About when it did, on the camera's clock.
};

/// One frame of a few each second, with all that was measured since the one before.
struct Keyframe {
  int64_t id = 0;  ///< A robot's keyframes count from 0.
  /// Of each frame since the last keyframe, on the camera's clock. The last is this one's.
  std::vector<int64_t> frame_stamps_ns;
  /// The samples since the last keyframe, corrected by the IMU's intrinsics as the robot was given them.
  std::vector<ImuSample> imu;
  /// The standard deviations of what gaps and bad readings among them add to the turn and to the velocity.
  double turn_error_rad = 0;
  double speed_error_m_s = 0;

  std::vector<std::vector<TrackPoint>> tracks;  ///< For each camera, by rising id.
  /// One for each of the first camera's tracks, or none. Only some keyframes have descriptors.
  std::vector<uint8_t> greys;
  std::vector<std::array<uint64_t, 4>> descriptors;

  Calibration calibration;  ///< As the robot knew it then, without masks.
  double pixel_sigma_px = 1;
  std::vector<SensorChange> changes;   ///< Those that the robot has found since the last keyframe.
  std::optional<KeyframeGuess> guess;  ///< Nothing while the robot has no pose.
  AidingSamples aiding = {};           ///< Those that the robot was given since the last keyframe.
};

}  // namespace covey
