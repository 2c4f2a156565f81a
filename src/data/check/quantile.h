#pragma once

#include <algorithm>
#include <vector>

namespace covey::check {

/// The value below which lies `share` of `values`; 0 if there are none.
[[nodiscard]] inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + static_cast<ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace covey::check
