#pragma once

#include "sim/options.h"
#include "sim/spline.h"

namespace covey::sim {

/// An endless invented path for robot number `robot` of `robots`. The IMU's x points up and its z ahead, as in EuRoC.
[[nodiscard]] Path invent_path(Scenario scenario, int robot, int robots, uint64_t seed);

}  // namespace covey::sim
