#pragma once

#include <cstdint>
#include <vector>

namespace covey {

/// A grey image in sixteenths of a grey level, row after row.
struct Plane {
  static constexpr float kUnitsPerGrey = 16;

  int width = 0;
  int height = 0;
  std::vector<uint16_t> values;
};

/// Takes an offset (a, b) to the pixel `(x + xa a + xb b, y + ya a + yb b)`.
struct Warp {
  float x, y, xa, xb, ya, yb;
};

/// The loops over pixels, each compiled for several instruction sets and chosen at run time.
/// Planes are at least 2 x 2, and their borders repeat outwards.
namespace kernels {

/// Convolves `width` x `height` bytes with [1 2 1] / 4 in both directions.
void smooth(const uint8_t* pixels, int width, int height, Plane& out);

/// Averages blocks of 2 x 2 to whole sixteenths, then smooths likewise.
void halve(const Plane& in, Plane& out);

/// Bilinear grey levels at `count` warped offsets `(a[i], b[i])`; `count` is a multiple of 8 and `warp` is finite.
void sample(const Plane& plane, const Warp& warp, const float* a, const float* b, int count, float* out);

/// For each pixel, the smaller eigenvalue of the gradients' second moments (Shi and Tomasi), in (grey / px)^2, under
/// the window [1 4 6 4 1] / 16. Zero within 3 px of the border.
void corner_scores(const Plane& plane, std::vector<float>& out);

}  // namespace kernels
}  // namespace covey
