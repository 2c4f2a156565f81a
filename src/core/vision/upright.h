#pragma once

#include <array>

#include "vision/epipolar.h"

namespace covey {

/// Up to four solutions.
struct UprightSolutions {
  std::array<TwoViews, 4> views;
  int count = 0;
};

/// The turns about z, and the directions, under which three pairs of rays meet. A direction's sign is arbitrary.
[[nodiscard]] UprightSolutions solve_upright(const std::array<RayPair, 3>& pairs);

}  // namespace covey
