#pragma once

#include <span>

#include "report/page.h"

namespace covey::report {

/// The mean and the extremes of `values` in each of at most `steps` equal spans of the increasing `times`. Values that
/// are not finite are left out.
[[nodiscard]] Line decimate(std::span<const double> times, std::span<const double> values, size_t steps);

/// At most `budget` of the points, with both ends. Each point added is the one farthest from the path so far
/// (Douglas and Peucker 1973), so corners and outliers stay.
[[nodiscard]] std::vector<Eigen::Vector3d> simplify(std::span<const Eigen::Vector3d> points, size_t budget);

/// The same for a motion, as the indices of the points. The distance is from where the path so far is at the point's
/// own time (Meratnia and de By 2004), so stops stay too.
[[nodiscard]] std::vector<size_t> simplify_motion(std::span<const Eigen::Vector3d> points,
                                                  std::span<const double> times, size_t budget);

}  // namespace covey::report
