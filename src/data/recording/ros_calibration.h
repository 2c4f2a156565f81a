#pragma once

#include <array>
#include <span>

#include "calibration/calibration_file.h"
#include "recording/frame_tree.h"

namespace covey {

/// What ROS's topics, recorded or live, say of one camera.
struct RosCamera {
  std::string image_topic;
  std::string image_frame = {};
  std::optional<bag::CameraInfoMessage> info = {};  ///< A calibrated one.
  std::string info_topic = {};
  std::string info_frame = {};
};

/// Where a camera's CameraInfo may be: `/cam/image_raw` and `/cam/image_raw/compressed` go with `/cam/camera_info`,
/// and `/cam` does too.
[[nodiscard]] std::array<std::string, 2> camera_info_topics(const std::string& image_topic);

/// Adds to `files` what they lack and the topics state: each camera's lens from its CameraInfo, and its pose on the IMU
/// from /tf_static. Throws InputError, which starts with `origin`, if a camera is still without a lens.
void add_ros_calibration(const std::string& origin, std::span<const RosCamera> cameras, const std::string& imu_frame,
                         const FrameTree& frames, CalibrationFiles& files);

}  // namespace covey
