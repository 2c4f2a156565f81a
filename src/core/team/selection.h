#pragma once

#include "team/common_rows.h"

namespace covey {

/// Thins out one frame's matches, which are in order of feature, to those of the few windows that promise the most.
/// No two of those windows overlap, and none shows a feature twice. Windows that `are_tied` are judged without
/// the drift that their ties hold.
void select_matches(std::vector<CommonMatch>& matches, const TeamOptions& options, bool are_tied = false);

}  // namespace covey
