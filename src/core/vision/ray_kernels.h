#pragma once

#include <array>
#include <cstddef>
#include <span>

/// The loops over pairs of rays, each compiled for several instruction sets and chosen at run time.
namespace covey::kernels {

/// Sixteen pairs of unit rays, axis by axis. Unused places are zero, and count for nothing.
struct alignas(64) RayBlock {
  static constexpr size_t kPairs = 16;
  using Rays = std::array<std::array<float, kPairs>, 3>;

  Rays first;
  Rays second;
};

/// The members of a TwoViews; the rotation column after column.
struct Motion {
  const float* rotation;
  const float* direction;
};

/// TwoViews::error_rad of each place of each block.
void epipolar_errors(std::span<const RayBlock> blocks, Motion motion, float* errors_rad);

/// The lower triangle, row after row, of the sum of `w^2 [J e]' [J e]`. Here e is a pair's error, J its Jacobian, and
/// `w = 1 / (scale (1 + e^2 / scale^2))` the root of Geman and McClure's weight.
using EpipolarMoments = std::array<float, 28>;
[[nodiscard]] EpipolarMoments epipolar_moments(std::span<const RayBlock> blocks, Motion motion, float scale_rad);

}  // namespace covey::kernels
