#pragma once

#include "recording/bag_topics.h"

namespace covey {

/// Adds to `files` what they lack and the bag states: each camera's lens from its CameraInfo, and its pose on the IMU
/// from /tf_static. Throws InputError if a camera is still without a lens.
void add_bag_calibration(const std::filesystem::path& bag, const BagIndex& index, const ChosenTopics& topics,
                         CalibrationFiles& files);

}  // namespace covey
