#pragma once

#include <string>
#include <vector>

#include "recording/recording_spec.h"

namespace covey {

/// The recordings of a command, and the options that apply to each of them.
struct RecordingArguments {
  std::vector<std::string> paths;  ///< Folders, bags and team files.
  std::vector<std::string> calibration_files;
  std::vector<std::string> mask_files;
  size_t cameras = 1;
  TopicChoice topics;
  std::vector<std::string> without;
  std::vector<std::string> radio_files;
  std::vector<double> start_pose;  ///< Of the first robot.
};

/// One for each robot. Throws InputError for a bad team file.
[[nodiscard]] std::vector<RecordingSpec> list_recordings(const RecordingArguments& arguments, bool read_truth);

}  // namespace covey
