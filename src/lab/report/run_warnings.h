#pragma once

#include "report/run_digest.h"

namespace covey::report {

/// One run's errors are correlated over most of its length, so its mean NEES scatters nearly as one chi-square draw of
/// three degrees of freedom does. These are about the 1% and 99% points of that.
inline constexpr double kLeastNees = 0.1;
inline constexpr double kMostNees = 11;

/// What a user should know before trusting the run, each as a sentence or two.
[[nodiscard]] std::vector<std::string> list_warnings(const Run& run, std::span<const RobotDigest> robots);

/// What the robots say of their own trouble and incidents, each after its name.
[[nodiscard]] std::vector<std::string> list_troubles(const Run& run);

/// The warning for `RobotSummary::imu_filled_s`.
[[nodiscard]] std::string describe_filled_imu(const RobotSummary& summary);

}  // namespace covey::report
