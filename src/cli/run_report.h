#pragma once

#include "covey/settings.h"
#include "recording/source.h"
#include "report/run.h"

namespace covey {

/// Stages `report.html` from the trajectories and covariances that are staged in `out`.
void write_report(const OutputFolder& out, const Settings& settings, bool started_from_truth,
                  std::span<Source* const> sources, std::span<const RobotResult> results,
                  std::vector<report::HelpLog> help);

}  // namespace covey
