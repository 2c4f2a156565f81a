#pragma once

#include <span>

namespace covey::study {

/// A figure over the runs. The standard error of a single run is NaN.
struct Statistic {
  double mean = 0;
  double standard_error = 0;
};

[[nodiscard]] Statistic mean_of(std::span<const double> values);

/// `r = mean(a) / mean(b)` of paired values. To first order its standard error is that of the mean of
/// `(a - r b) / mean(b)`, so what a seed does to both alike cancels.
[[nodiscard]] Statistic ratio_of(std::span<const double> a, std::span<const double> b);

}  // namespace covey::study
