#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "io/source.h"

namespace covey {

/// Where one robot's recording is, and what to take from it.
struct RecordingSpec {
  std::filesystem::path path;  ///< An EuRoC or TUM-VI folder: the one that holds `mav0`, or `mav0` itself.
  std::string name;            ///< If empty, that of the folder that holds `mav0`.
  std::vector<std::filesystem::path> calibration_files;  ///< What these lack comes from the recording.
  size_t cameras = 1;
  bool read_truth = true;  ///< If there is any.
};

/// Checks a recording's tables and calibration, and streams it. Throws InputError, also later for a damaged image.
[[nodiscard]] std::unique_ptr<Source> open_recording(const RecordingSpec& spec);

}  // namespace covey
