#pragma once

#include <cstdint>
#include <vector>

#include "covey/measurements.h"

namespace covey {

/// A decoded image. If it was stored in 16 bits, `pixels` has the upper eight and `counts` all of them.
struct DeepImage : Image {
  std::vector<uint16_t> counts = {};
};

/// Whether a 16-bit image spans so much of its range that its upper eight bits show all that a tracker needs.
[[nodiscard]] bool fills_its_range(const DeepImage& image);

/// Spreads the counts between a 16-bit image's 0.5th and 99.5th percentiles over the 256 greys. The scene of a thermal
/// camera spans a few hundred counts, which move as the camera warms up, so each image gets a range of its own.
[[nodiscard]] Image stretched(DeepImage image);

}  // namespace covey
