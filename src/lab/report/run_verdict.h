#pragma once

#include "report/run_digest.h"

namespace covey::report {

/// Whether the run can be trusted, in one sentence. The robot that has fared worst decides.
[[nodiscard]] PageVerdict verdict_of(const Run& run, std::span<const RobotDigest> robots);

}  // namespace covey::report
