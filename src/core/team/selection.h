#pragma once

#include "team/common_rows.h"

namespace covey {

/// Thins out one frame's matches, which are in order of feature, to those of the few windows that promise the most.
/// No two of those windows overlap, and none shows a feature twice.
void select_matches(std::vector<CommonMatch>& matches, const TeamOptions& options);

}  // namespace covey
