#pragma once

#include "team/common_rows.h"

namespace covey {

/// Thins out one frame's matches to those of the few stored windows that promise the most, in order of feature.
/// No two of those windows overlap, and none shows a feature twice.
void select_matches(std::vector<CommonMatch>& matches, const TeamOptions& options);

}  // namespace covey
