#include "odometry/pixel_noise.h"

#include <algorithm>
#include <cmath>

#include "filter/chi_square.h"
#include "filter/median.h"

namespace covey {

void PixelNoise::add(double sum_px2, int degrees_of_freedom) {
  if (std::isfinite(sum_px2)) variances_.push_back(std::max(sum_px2, 0.0) / chi_square_median(degrees_of_freedom));
}

void PixelNoise::add_pair(const Vector2d& before, const Vector2d& now) {
  constexpr double kShare = 0.001;
  const double lengths = before.norm() * now.norm();
  if (lengths > 0) mean_cosine_ += kShare * (before.dot(now) / lengths - mean_cosine_);
}

// With a correlation r from one frame to the next, an error lasts for (1 + r) / (1 - r) frames. What makes it last,
// such as a growing patch or a poor lens model, is common to several tracks too, so that factor applies to the sigma.
double PixelNoise::effective_px() const {
  // This raises the noise fourfold. Errors that last longer are a landmark's wander.
  constexpr double kMostCorrelation = 0.6;
  const double correlation = std::clamp(4 / M_PI * mean_cosine_, 0.0, kMostCorrelation);
  return measured_px_ * (1 + correlation) / (1 - correlation);
}

// A filter that has gone wrong has large residuals too, so the noise may rise only slowly.
void PixelNoise::learn() {
  // The median of so many gives the noise to about a tenth.
  constexpr size_t kBatch = 100;
  constexpr double kShare = 0.1;
  misfit_ = {0, static_cast<int>(variances_.size() - earlier_)};
  if (misfit_.tracks > 0) {
    const auto middle = variances_.end() - (misfit_.tracks + 1) / 2;
    std::nth_element(variances_.end() - misfit_.tracks, middle, variances_.end());
    misfit_.log_px2 = std::log(*middle + 1e-6);
  }
  earlier_ = variances_.size();
  if (variances_.size() < kBatch) return;
  // Noise alone puts the median at up to 2.4 times the lower quartile. Beyond this, half of the tracks are wrong.
  constexpr double kMostQuartiles = 5;
  const double median = median_of(variances_);
  const auto quartile = variances_.begin() + std::ssize(variances_) / 4;
  std::ranges::nth_element(variances_, quartile);
  const double sigma_px = std::sqrt(std::min(median, kMostQuartiles * *quartile));
  variances_.clear();
  earlier_ = 0;
  measured_px_ += measured_px_ == 0 ? sigma_px : kShare * std::min(sigma_px - measured_px_, measured_px_);
}

}  // namespace covey
