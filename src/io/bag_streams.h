#pragma once

#include "io/recording_spec.h"
#include "io/streams.h"

namespace covey {

/// Opens a ROS 1 or ROS 2 bag, and lists its topics in `found`. Throws InputError.
[[nodiscard]] Streams open_bag(const RecordingSpec& spec, Inventory& found);

}  // namespace covey
