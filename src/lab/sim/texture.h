#pragma once

#include <vector>

#include "covey/measurements.h"
#include "sim/random.h"

namespace covey::sim {

/// An image pyramid, finest first. Texel (x, y) of level k lies at `2^k (x, y)` of level 0. No level is under 2 x 2.
using Texture = std::vector<Image>;

/// A "dead leaves" picture: random grey polygons that cover each other, with as much area in each octave of size. It
/// never repeats, and shows sharp corners from any distance.
[[nodiscard]] Texture paint_texture(int width, int height, Random& random);

/// Lays `picture` over `texture`, from the given texel on.
void paste(const Texture& picture, int left, int top, Texture& texture);

}  // namespace covey::sim
