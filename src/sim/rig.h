#pragma once

#include "sim/options.h"
#include "sim/spline.h"

namespace covey::sim {

/// The sensors of a robot that moves as `motion`: cameras like EuRoC's (fisheye: like TUM-VI's) that look along the
/// IMU's z, turned about it by the quarter turns that leave the image most nearly upright.
[[nodiscard]] Calibration make_rig(const Options& options, const Spline& motion);

}  // namespace covey::sim
