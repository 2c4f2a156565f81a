#pragma once

#include <string>

#include "covey/calibration.h"
#include "text/yaml_file.h"

namespace covey {

/// Reads `camera_model`, `intrinsics`, `distortion_model` and its coefficients into `camera`. Throws InputError.
void read_kalibr_lens(const YamlNode& node, CameraCalibration& camera);

/// A lens in Kalibr's words.
struct KalibrLens {
  std::string_view camera_model;
  std::vector<double> intrinsics;
  std::string_view distortion_model;
  std::vector<double> coefficients;
};

[[nodiscard]] KalibrLens kalibr_lens(const CameraCalibration& camera);

/// Like "radtan" or "ds".
[[nodiscard]] std::string_view lens_name(const CameraCalibration& camera);

}  // namespace covey
