#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "recording/ros_calibration.h"

namespace covey::live {

/// What the user gives of a live robot's calibration.
struct GivenCalibration {
  CalibrationFiles files;
  size_t cameras = 1;
  std::vector<std::filesystem::path> mask_files = {};
};

struct LiveCalibration {
  Calibration calibration;
  std::filesystem::path file;  ///< Of the first camera, or words that name its topic.
  std::vector<std::string> warnings = {};
};

/// The calibration, if the files leave nothing to ROS's topics. Throws InputError for a fault in the files.
[[nodiscard]] std::optional<LiveCalibration> calibration_from_files(GivenCalibration given,
                                                                    std::vector<std::string> image_topics);

/// Completes the files from CameraInfo and /tf_static, as in a bag. Throws InputError, which says what is lacking.
[[nodiscard]] LiveCalibration calibration_from_topics(GivenCalibration given, const std::string& origin,
                                                      std::span<const RosCamera> cameras, const std::string& imu_frame,
                                                      const FrameTree& frames);

}  // namespace covey::live
