#pragma once

#include "recording/source.h"
#include "results/output_folder.h"
#include "sim/options.h"

namespace covey::sim {

/// Writes the tables of a robot's further sensors. `team_has_gnss` adds the truth's `origin.txt`.
void write_aiding(const SourceInfo& info, bool team_has_gnss, const OutputFolder& out);

/// An overwritten recording may have sensors that the new one lacks.
void remove_stale_aiding(const AidingOptions& options, int robot, const std::filesystem::path& recording);

}  // namespace covey::sim
