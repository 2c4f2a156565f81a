#pragma once

#include <filesystem>
#include <functional>

#include "sim/simulation.h"

namespace covey::sim {

/// Told how many of the team's frames are rendered, by one thread at a time.
using WriteProgress = std::function<void(size_t done, size_t total)>;

/// Writes `folder/<robot>/mav0` in the EuRoC layout, whole or not at all. The files do not depend on `threads`.
/// Throws InputError if `folder` is not empty, unless `overwrite`.
void write_recordings(const Simulation& simulation, const std::filesystem::path& folder, bool overwrite, int threads,
                      const WriteProgress& progress = {});

}  // namespace covey::sim
