#pragma once

#include <functional>

#include "refine/worlds.h"

namespace covey::refine {

/// Adjusts the paths of each world to the ranges between its robots, whose clocks may differ. A frame that only a live
/// tie has put into its world may move as a whole. `settle` is as for adjust().
///
/// The equations have no terms between two paths. So each end of a range is drawn to close half of the error, with
/// twice the weight, which has the same gradient and bounds the cost from above. Such factors would overstate what is
/// known, and are therefore gone again when this returns.
void adjust_to_robot_ranges(Problem& problem, std::span<const World> worlds,
                            const std::function<void(Problem&)>& settle);

}  // namespace covey::refine
