#pragma once

#include "recording/recording.h"

namespace covey::check {

struct MountCalibration {
  /// The recording's, with the first camera's pose, the time offset and the readout time as found. A second camera
  /// keeps its pose relative to the first.
  Calibration calibration;
  Inventory figures;  ///< Each with its uncertainty.
  /// Sentences on the motion that is missing for a result within 0.5 degrees, 2 cm and 2 ms. Empty if it is that good.
  std::string shortfall;
};

/// Finds where the first camera is on the IMU, whatever the recording's calibration says of that, if the two clocks are
/// within a second. Throws InputError for an IMU whose values cannot be right.
[[nodiscard]] MountCalibration calibrate_mount(Recording& recording);

}  // namespace covey::check
