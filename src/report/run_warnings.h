#pragma once

#include "report/run_digest.h"

namespace covey::report {

/// What a user should know before trusting the run, each as a sentence or two.
[[nodiscard]] std::vector<std::string> list_warnings(const Run& run, std::span<const RobotDigest> robots);

}  // namespace covey::report
