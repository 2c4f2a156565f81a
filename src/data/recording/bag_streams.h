#pragma once

#include "recording/recording_spec.h"
#include "recording/streams.h"

namespace covey {

/// Opens a ROS 1 or ROS 2 bag, and lists its topics in `found`. Throws InputError.
[[nodiscard]] Streams open_bag(const RecordingSpec& spec, Inventory& found);

/// A bag's true poses of the IMU, as a Recording has them. It needs no images and no calibration. Appends to `warnings`
/// what it has worked around. Throws InputError.
[[nodiscard]] std::vector<TruthSample> read_bag_truth(const RecordingSpec& spec, std::vector<std::string>& warnings);

}  // namespace covey
