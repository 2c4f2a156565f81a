#pragma once

#include "refine/normal_equations.h"
#include "refine/refine.h"
#include "refine/worlds.h"

namespace covey::refine {

/// Gives each frame a pose, by the IMU between the keyframes on either side.
void add_paths(const Problem& problem, std::span<const World> worlds, Refinement& refinement);

/// Call after add_paths().
void add_points(const Problem& problem, const NormalEquations& equations, Refinement& refinement);

}  // namespace covey::refine
