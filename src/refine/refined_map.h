#pragma once

#include "refine/drift_model.h"
#include "refine/refine.h"
#include "refine/worlds.h"

namespace covey::refine {

/// Windows of the refined keyframes, as a robot would have sent them. Their pixels are where the refined landmarks
/// project, and their covariances hold the drift that is left.
[[nodiscard]] SavedMap map_of(const Problem& problem, const DriftModel& drift, std::span<const World> worlds,
                              const Options& options);

}  // namespace covey::refine
