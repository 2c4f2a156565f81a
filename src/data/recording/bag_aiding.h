#pragma once

#include "recording/bag_topics.h"

namespace covey {

/// Adds the wheels, the GNSS receiver, the radios and the surveyed positions of a bag: those of the topics that `spec`
/// names, and else those that can be nothing else. Their mounts come from /tf_static. Throws InputError for a topic
/// that is named and is not there. Any other fault leaves the sensor out with a warning.
void read_bag_aiding(const RecordingSpec& spec, const BagIndex& index, const ChosenTopics& chosen, Streams& streams);

}  // namespace covey
