#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>

#include "covey/measurements.h"

namespace covey::sim {

/// Paints a convex polygon, with its outline. Corners are in order, and may lie outside the image.
void fill_polygon(std::span<const Eigen::Vector2i> corners, uint8_t grey, Image& image);

/// Smooths by the binomial kernel (1 2 1) / 4 each way. The image is mirrored about its outermost pixels.
[[nodiscard]] Image blurred(const Image& image);

/// Smooths likewise by (1 4 6 4 1) / 16, and keeps the even rows and columns. Needs at least 3 x 3 pixels.
[[nodiscard]] Image halved(const Image& image);

}  // namespace covey::sim
