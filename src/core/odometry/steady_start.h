#pragma once

#include "covey/estimate.h"
#include "filter/filter.h"

namespace covey {

/// A robot that has moved at a steady velocity ever since it started. Such a path hides the camera's rotation on the
/// IMU, and from one camera the scale too. An EKF invents knowledge of both, so their errors are kept out of the
/// filter and added to its estimates, until the first acceleration reveals them.
struct SteadyStart {
  Vector3d origin;  ///< The first position.
  bool guesses_scale = false;
  /// Until then an acceleration may be only the error of the first tilt. A start that guesses has ruled that out.
  int64_t settled_ns = INT64_MIN;

  void widen(Estimate& estimate) const;
  /// Call at the first acceleration, and drop this.
  void hand_over(Filter& filter, RobotState& state) const;
};

}  // namespace covey
