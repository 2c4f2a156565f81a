#pragma once

#include <string>

#include "calibration/topic_choice.h"
#include "covey/calibration.h"

namespace covey {

/// In a robot's folder of results.
inline constexpr const char* kCalibrationFile = "calibration.yaml";

inline constexpr std::string_view kLearnedComment =
    "# The sensors as Covey knew them at the end of a run, for --calib. Use it only if summary.json shows no "
    "trouble.\n";

/// Kalibr's camera chain and IMU file as one text, from which CalibrationFiles reads back all but the masks and the
/// radios. Each topic that is not empty becomes its sensor's `rostopic`. The text starts with the whole lines of
/// `comment`.
[[nodiscard]] std::string calibration_yaml(const Calibration& calibration, const TopicChoice& topics,
                                           std::string_view comment = kLearnedComment);

}  // namespace covey
