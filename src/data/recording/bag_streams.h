#pragma once

#include "recording/recording_spec.h"
#include "recording/streams.h"

namespace covey {

/// Opens a ROS 1 or ROS 2 bag, and lists its topics in `found`. Throws InputError.
[[nodiscard]] Streams open_bag(const RecordingSpec& spec, Inventory& found);

}  // namespace covey
