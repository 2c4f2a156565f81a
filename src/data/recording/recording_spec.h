#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "calibration/topic_choice.h"

namespace covey {

/// Where one robot's recording is, and what to take from it.
struct RecordingSpec {
  /// An EuRoC or TUM-VI folder (the one that holds `mav0`, or `mav0` itself), or the file or folder of a bag or a
  /// video.
  std::filesystem::path path;
  std::string name;  ///< If empty, that of the folder that holds `mav0`, or of the bag.
  std::vector<std::filesystem::path> calibration_files;  ///< What these lack comes from the recording.
  size_t cameras = 1;
  bool read_truth = true;                              ///< If there is any.
  std::vector<std::filesystem::path> mask_files = {};  ///< For the cameras in turn.
  TopicChoice topics = {};
  bool mount_is_unknown = false;          ///< The calibration need not state the first camera's pose on the IMU.
  std::vector<std::string> without = {};  ///< Further sensors that are not to be read, such as `wheel`.
  std::vector<std::filesystem::path> radio_files = {};  ///< For the radios in turn, above what the recording says.
  std::vector<double> start_pose = {};                  ///< As start_pose_of() takes it, or empty.

  [[nodiscard]] bool lacks(std::string_view sensor) const { return std::ranges::count(without, sensor) > 0; }
};

/// What was found in a recording, as lines of a heading and a text.
using Inventory = std::vector<std::pair<std::string, std::string>>;

}  // namespace covey
