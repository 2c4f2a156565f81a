#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "covey/calibration.h"
#include "covey/measurements.h"

namespace covey {

/// One `camN` folder of a recording: images listed in `data.csv` or, in their place, `tracks.csv`.
class CameraFolder {
 public:
  CameraFolder() = default;
  CameraFolder(const CameraFolder&) = delete;
  CameraFolder& operator=(const CameraFolder&) = delete;
  CameraFolder(CameraFolder&&) = delete;
  CameraFolder& operator=(CameraFolder&&) = delete;
  virtual ~CameraFolder() = default;

  /// Increasing, and not empty.
  [[nodiscard]] virtual const std::vector<int64_t>& stamps_ns() const = 0;

  /// The view at `t_ns`, which increases from call to call; an empty one if there is none.
  [[nodiscard]] virtual View read(int64_t t_ns) = 0;
};

/// Checks the whole table and the first image against `camera`, which was read from `calibration_file`, so that most
/// faults show before a run starts. Throws InputError; appends what it works around to `warnings`.
[[nodiscard]] std::unique_ptr<CameraFolder> open_camera_folder(const std::filesystem::path& folder,
                                                               const CameraCalibration& camera,
                                                               const std::filesystem::path& calibration_file,
                                                               std::vector<std::string>& warnings);

}  // namespace covey
