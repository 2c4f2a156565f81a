#pragma once

#include "calibration/calibration_file.h"
#include "recording/bag_index.h"
#include "recording/recording_spec.h"

namespace covey {

struct ChosenTopics {
  const BagTopic* imu = nullptr;
  const BagTopic* accelerometer = nullptr;  ///< If it has a topic of its own; `imu` is then the gyro's.
  std::vector<const BagTopic*> cameras;
  const BagTopic* truth = nullptr;  ///< Null if there is none, or there are several and none was named.
};

/// For each sensor: the topic that `spec` names, or else the calibration's `rostopic` if the bag has it, or else the
/// only candidate. Throws InputError, which lists the candidates, where that leaves a choice.
[[nodiscard]] ChosenTopics choose_topics(const std::vector<const BagTopic*>& topics, const RecordingSpec& spec,
                                         const CalibrationFiles& calibration);

/// A warning for each camera that runs on the calibration of another of the bag's topics.
[[nodiscard]] std::vector<std::string> doubts_about(const ChosenTopics& chosen,
                                                    const std::vector<const BagTopic*>& topics,
                                                    const CalibrationFiles& calibration);

/// The same for the truth alone, which must be there, and for any IMU that can show where its markers are.
[[nodiscard]] ChosenTopics choose_truth_topics(const std::vector<const BagTopic*>& topics, const RecordingSpec& spec,
                                               const CalibrationFiles& calibration);

}  // namespace covey
