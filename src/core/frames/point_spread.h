#pragma once

#include <span>

#include "geometry/rotation.h"

namespace covey {

/// A point as one robot has triangulated it.
struct SeenPoint {
  Vector3d position = Vector3d::Zero();
  Vector3d sight = Vector3d::Zero();  ///< From the camera.
  double range_error = 0;             ///< As a share of the range.

  [[nodiscard]] double sigma_m() const { return range_error * sight.norm(); }
};

/// How points lie in space.
struct PointSpread {
  double width_m = 0;    ///< Along their longest axis, without the outermost few.
  bool is_deep = false;  ///< Many are clearly off the plane that fits them best.
};
[[nodiscard]] PointSpread spread_in_space(std::span<const SeenPoint> points);

}  // namespace covey
