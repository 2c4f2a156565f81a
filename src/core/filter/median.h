#pragma once

#include <algorithm>
#include <span>

namespace covey {

/// Of at least one value. It reorders them.
[[nodiscard]] inline double median_of(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace covey
