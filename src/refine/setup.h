#pragma once

#include "refine/problem.h"

namespace covey::refine {

/// The IMU's mean while an image of that instant was read out.
[[nodiscard]] ImuSample reading_about(std::span<const ImuSample> imu, int64_t t_ns);

/// Sets a node's reading and turn acceleration.
void read_motion(std::span<const ImuSample> imu, Node& node);

/// The nodes and the tracks of some logs, at the robots' own guesses and with no landmarks yet. Each stretch is in its
/// home.
[[nodiscard]] Problem problem_of(std::span<const Log> logs, size_t threads);

}  // namespace covey::refine
