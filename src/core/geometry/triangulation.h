#pragma once

#include <optional>
#include <span>

#include "geometry/inverse_depth.h"

namespace covey {

/// A line of sight, in the world.
struct Ray {
  Vector3d origin;
  Vector3d direction;  ///< Unit length.
};

struct Triangulation {
  Vector3d point;
  double range_m = 0;  ///< From the last ray's origin.
  /// Noise of `sigma` radians on each ray leaves the range uncertain by the fraction `sigma / parallax_rad`.
  double parallax_rad = 0;
};

struct InverseDepthFit {
  InverseDepthPoint point;  ///< Anchored on the last ray. Noise can put it beyond the horizon, at a negative value.
  double baseline_m = 0;    ///< Noise of `sigma` radians on each ray leaves the inverse depth `sigma / baseline_m` off.
};

/// The point that minimizes the angles to `rays`. Rays from a single spot give a baseline of zero.
[[nodiscard]] InverseDepthFit fit_inverse_depth(std::span<const Ray> rays);

/// The same point; nothing if they are parallel or meet behind an origin.
[[nodiscard]] std::optional<Triangulation> triangulate(std::span<const Ray> rays);

}  // namespace covey
