#include "filter/denoiser.h"

namespace covey {

const Vector3d& Denoiser::add(const Vector3d& mean, double density, double dt_s) {
  // A vehicle's acceleration lasts about this long, so averaging over it loses little.
  constexpr double kMemoryS = 0.3;
  const double variance = density * density / dt_s;
  const double share = 1 - std::exp(-dt_s / kMemoryS);
  const Vector3d* input = &mean;
  for (Vector3d& slow : slow_) input = &(slow += share * (*input - slow));
  slow_variance_ = (1 - share) * (1 - share) * slow_variance_ + share * share * variance;
  last_ = shrunk(slow_[0], std::sqrt(slow_variance_));
  last_ += shrunk(mean - last_, std::sqrt(variance));

  // A gait's bounce stands out at every instant, and would carry all the noise through. The slow part of that noise
  // adds up to far more travel than the bounce does. So an axis that only bounces goes through two high-passes.
  const double slowest_sigma = density * std::sqrt(5 / (32 * kMemoryS));
  slow_peak_ = slow_[3].cwiseAbs().cwiseMax(std::exp(-dt_s / (3 * kMemoryS)) * slow_peak_);
  const Vector3d fast = (mean - 2 * slow_[0] + slow_[1]) / std::pow(1 - share / 2, 2);
  fast_power_ += share * (fast.cwiseAbs2() - fast_power_);
  const auto share_kept = [](const Vector3d& size, double sigma) -> Eigen::Array3d {
    return shrunk(size, sigma).array() / (size.array() + 1e-300);
  };
  const Eigen::Array3d bounces =
      share_kept(fast_power_.cwiseSqrt(), std::sqrt(variance)) * (1 - share_kept(slow_peak_, slowest_sigma));
  return last_ += (bounces * (fast - last_).array()).matrix();
}

}  // namespace covey
