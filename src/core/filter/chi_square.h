#pragma once

#include <cmath>

namespace covey {

/// The value that a chi-square variable exceeds once in a hundred draws (Wilson and Hilferty's form; within 1%).
[[nodiscard]] inline double chi_square_gate(int degrees_of_freedom) {
  // The normal distribution's 99% point.
  constexpr double kNormalQuantile = 2.3263;
  const double variance = 2.0 / (9 * degrees_of_freedom);
  const double root = 1 - variance + kNormalQuantile * std::sqrt(variance);
  return degrees_of_freedom * root * root * root;
}

/// Its median, in the same form.
[[nodiscard]] inline double chi_square_median(int degrees_of_freedom) {
  const double root = 1 - 2.0 / (9 * degrees_of_freedom);
  return degrees_of_freedom * root * root * root;
}

}  // namespace covey
