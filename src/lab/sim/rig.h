#pragma once

#include "sim/options.h"
#include "sim/spline.h"

namespace covey::sim {

/// The sensors of a robot that moves as `motion`: cameras like EuRoC's (fisheye: like TUM-VI's) that look along the
/// IMU's z, turned about it by the quarter turns that leave the image most nearly upright.
/// Each robot's IMU has errors of scale of its own.
[[nodiscard]] Calibration make_rig(const Options& options, const Spline& motion, int robot = 0);

/// What the robot's recording says of its true sensors, `rig`.
[[nodiscard]] Calibration stated_calibration(Calibration rig, const Options& options);

}  // namespace covey::sim
