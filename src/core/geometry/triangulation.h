#pragma once

#include <optional>
#include <span>

#include "geometry/rotation.h"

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

/// The point that minimizes the angles to `rays`; nothing if they are parallel or meet behind an origin.
[[nodiscard]] std::optional<Triangulation> triangulate(std::span<const Ray> rays);

}  // namespace covey
