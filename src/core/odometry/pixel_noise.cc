#include "odometry/pixel_noise.h"

#include <cmath>

#include "filter/chi_square.h"
#include "filter/median.h"

namespace covey {

void PixelNoise::add(double sum_px2, int degrees_of_freedom) {
  if (std::isfinite(sum_px2)) variances_.push_back(std::max(sum_px2, 0.0) / chi_square_median(degrees_of_freedom));
}

// A filter that has gone wrong has large residuals too, so the noise may rise only slowly.
void PixelNoise::learn() {
  constexpr size_t kBatch = 100;
  constexpr double kShare = 0.1;
  if (variances_.size() < kBatch) return;
  const double sigma_px = std::sqrt(median_of(variances_));
  variances_.clear();
  measured_px_ += measured_px_ == 0 ? sigma_px : kShare * std::min(sigma_px - measured_px_, measured_px_);
}

}  // namespace covey
