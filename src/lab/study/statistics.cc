#include "study/statistics.h"

#include <cmath>
#include <numeric>
#include <vector>

namespace covey::study {

Statistic mean_of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return {mean, std::sqrt(squares / (count - 1) / count)};
}

Statistic ratio_of(std::span<const double> a, std::span<const double> b) {
  const double mean_b = mean_of(b).mean;
  const double ratio = mean_of(a).mean / mean_b;
  std::vector<double> residuals(a.size());
  for (size_t i = 0; i < a.size(); ++i) residuals[i] = (a[i] - ratio * b[i]) / mean_b;
  return {ratio, mean_of(residuals).standard_error};
}

}  // namespace covey::study
