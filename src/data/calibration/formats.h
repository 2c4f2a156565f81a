#pragma once

#include <array>
#include <string_view>

#include "calibration/stated_sensors.h"

namespace covey {

// The formats of calibration files. To add one, write its reader in a file format_<name>.cc, which the build finds by
// that name, and enter it here.

/// Gives what the file states, or nothing if the file is of another format.
using FormatReader = std::optional<StatedSensors>(const std::filesystem::path& file, const YamlNode& root);

struct CalibrationFormat {
  std::string_view tools;  ///< Those that write it, as messages name them.
  FormatReader* read;
};

FormatReader read_kalibr, read_vins, read_orb_slam, read_basalt, read_okvis, read_camera_info, read_imu_utils;

/// The first format that recognizes a file reads it.
inline constexpr std::array kCalibrationFormats{
    CalibrationFormat{"Kalibr, OpenVINS", read_kalibr},
    CalibrationFormat{"VINS", read_vins},
    CalibrationFormat{"ORB-SLAM3", read_orb_slam},
    CalibrationFormat{"Basalt", read_basalt},
    CalibrationFormat{"OKVIS", read_okvis},
    CalibrationFormat{"ROS", read_camera_info},
    CalibrationFormat{"imu_utils", read_imu_utils},
};

}  // namespace covey
