#pragma once

#include <string>

#include "covey/calibration.h"
#include "io/recording_spec.h"

namespace covey {

/// In a robot's folder of results.
inline constexpr const char* kCalibrationFile = "calibration.yaml";

/// Kalibr's camera chain and IMU file as one text, from which CalibrationFiles reads back all but the masks. Each
/// topic that is not empty becomes its sensor's `rostopic`.
[[nodiscard]] std::string calibration_yaml(const Calibration& calibration, const TopicChoice& topics);

}  // namespace covey
