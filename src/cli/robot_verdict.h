#pragma once

#include <span>
#include <string>
#include <vector>

#include "results/results.h"

namespace covey {

/// Lines for standard error about the robot's warnings, incidents and trouble; empty if it has none.
[[nodiscard]] std::string trouble_lines(const RobotResult& robot);

/// Throws std::runtime_error, which names them all, if robots never started or ended without a pose. The message
/// repeats the `warnings` of their recordings, if those are given for each robot, as the cause is often among them.
void require_poses(std::span<const RobotResult> robots, std::span<const std::vector<std::string>> warnings = {});

}  // namespace covey
