#pragma once

#include "report/run_digest.h"

namespace covey::report {

/// What a user should know before trusting the run, each as a sentence or two.
[[nodiscard]] std::vector<std::string> list_warnings(const Run& run, std::span<const RobotDigest> robots);

/// What the robots say of their own trouble and incidents, each after its name.
[[nodiscard]] std::vector<std::string> list_troubles(const Run& run);

/// The warning for `RobotSummary::imu_filled_s`.
[[nodiscard]] std::string describe_filled_imu(const RobotSummary& summary);

}  // namespace covey::report
