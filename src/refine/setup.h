#pragma once

#include "refine/problem.h"

namespace covey::refine {

/// The nodes and the tracks of some logs, at the robots' own guesses and with no landmarks yet. Each stretch is in its
/// home.
[[nodiscard]] Problem problem_of(std::span<const Log> logs, size_t threads);

}  // namespace covey::refine
