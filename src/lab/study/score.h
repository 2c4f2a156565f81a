#pragma once

#include <span>

#include "replay/replay.h"
#include "study/record.h"

namespace covey::study {

/// Such as "rpe_m@80", for the unit "m" or "deg".
[[nodiscard]] std::string rpe_figure(std::string_view unit, double length_m);

/// The figures of a replay that started from ground truth.
[[nodiscard]] Record score(std::span<Source* const> sources, std::span<const RobotResult> results,
                           std::span<const std::vector<Estimate>> estimates, std::span<const double> segment_lengths_m);

}  // namespace covey::study
