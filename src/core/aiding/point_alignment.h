#pragma once

#include <span>

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey {

/// One point, as a robot has it in its home and as it was measured in another frame.
struct PointPair {
  Vector3d own;
  Vector3d other;
  double weight = 1;  ///< The inverse of its variance along one axis.
};

struct PointAlignment {
  Pose T_home_other;  ///< A yaw and a shift.
  Vector3d centre;    ///< The weighted mean of the points in the other frame, where the shift is known best.
  double yaw_variance = 0;
};

/// The least-squares fit, in closed form.
[[nodiscard]] PointAlignment align_points(std::span<const PointPair> pairs);

}  // namespace covey
