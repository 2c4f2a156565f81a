#pragma once

#include <vector>

#include "vision/place.h"

namespace covey {

/// The features that two places share, one to one and by rising query index; empty unless enough of them agree with
/// one relative pose. Gravity may be off by about a degree in each place, and the baseline may be zero.
/// The same places always give the same matches.
[[nodiscard]] std::vector<FeatureMatch> match_places(const Place& query, const Place& stored);

}  // namespace covey
