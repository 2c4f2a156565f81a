#pragma once

#include <array>
#include <cstdint>
#include <span>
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

/// The rounded mean of each whole block of `factor` x `factor` bytes.
void reduce(const uint8_t* pixels, int width, int height, int factor, std::vector<uint8_t>& out);

/// Convolves `width` x `height` bytes with [1 2 1] / 4 in both directions.
void smooth(const uint8_t* pixels, int width, int height, Plane& out);

/// Averages blocks of 2 x 2 to whole sixteenths, then smooths likewise.
void halve(const Plane& in, Plane& out);

/// Bilinear grey levels at `count` warped offsets `(a[i], b[i])`; `count` is a multiple of 16 and `warp` is finite.
void sample(const Plane& plane, const Warp& warp, const float* a, const float* b, int count, float* out);

/// The same, faster, for the square of whole steps that begins at (x, y), row after row; `side` is at least 8.
/// False, with nothing written, unless it lies inside the plane.
[[nodiscard]] bool sample_grid(const Plane& plane, float x, float y, int side, float* out);

inline constexpr int kPatchSide = 16;
using Patch = std::array<float, size_t{kPatchSide} * kPatchSide>;

/// What a patch is compared with.
struct alignas(64) PatchBasis {
  Patch slope_a, slope_b;
  std::array<Patch, 4> appearances;
};

/// Sums over a patch s, with (a, b) the offset from its centre: of `slope_a s` and `slope_b s`; of those two times a,
/// and times b; of `weights s`; of `weights appearances[k] s`; and of `weights s^2`.
using PatchSums = std::array<float, 12>;

/// For `s = seen - origin`.
[[nodiscard]] PatchSums patch_sums(const PatchBasis& basis, const float* weights, const float* seen, float origin);

/// For each pixel, the smaller eigenvalue of the gradients' second moments (Shi and Tomasi), in (grey / px)^2, under
/// the window [1 4 6 4 1] / 16. Zero within 3 px of the border.
void corner_scores(const Plane& plane, std::vector<float>& out);

/// The rising indices of the scores that are above `least`, below no neighbour, and `margin` (1 or more) inside.
void find_peaks(std::span<const float> scores, int width, int margin, float least, std::vector<int>& peaks);

}  // namespace kernels
}  // namespace covey
