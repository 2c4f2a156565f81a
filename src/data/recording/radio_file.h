#pragma once

#include <filesystem>
#include <span>

#include "covey/calibration.h"

namespace covey {

/// Reads the `sensor.yaml` of a UWB radio: its `name`, its `T_BS` and the surveyed `anchors`, which go into
/// `calibration`. What the file lacks stays as it is in `radio`. Throws InputError.
void read_radio_file(const std::filesystem::path& file, const Pose& T_body_imu, Radio& radio, Calibration& calibration);

/// The same for the calibration's radios in turn, with the IMU as the body. It adds the radios that are lacking.
void read_radio_files(std::span<const std::filesystem::path> files, Calibration& calibration);

}  // namespace covey
