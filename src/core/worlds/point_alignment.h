#pragma once

#include <optional>
#include <span>
#include <vector>

#include "wire/world_transform.h"

namespace covey {

/// A point as one robot has triangulated it.
struct SeenPoint {
  Vector3d position = Vector3d::Zero();
  Vector3d sight = Vector3d::Zero();  ///< From the camera.
  double range_error = 0;             ///< As a share of the range.

  [[nodiscard]] double sigma_m() const { return range_error * sight.norm(); }
};

struct PointPair {
  SeenPoint from;
  SeenPoint to;
};

struct PointAlignment {
  Pose T_to_from;
  std::vector<int> inliers;
};

/// The yaw and shift on which most pairs agree, to within what tilt and scale errors of a young filter allow. Two
/// pairs make a guess. The same pairs always give the same result.
[[nodiscard]] PointAlignment align_points(std::span<const PointPair> pairs);

/// How points lie in space.
struct PointSpread {
  double width_m = 0;    ///< Along their longest axis, without the outermost few.
  bool is_deep = false;  ///< Many are clearly off the plane that fits them best.
};
[[nodiscard]] PointSpread spread_in_space(std::span<const SeenPoint> points);

}  // namespace covey
