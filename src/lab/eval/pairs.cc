#include "eval/pairs.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "recording/trajectory_file.h"

namespace covey::eval {

std::vector<PosePair> pair_with_truth(std::span<const Estimate> estimates, std::span<const TruthSample> truth,
                                      int64_t max_gap_ns) {
  std::vector<PosePair> pairs;
  pairs.reserve(estimates.size());
  for (const Estimate& estimate : estimates) {
    const auto state = interpolate(truth, estimate.t_ns, max_gap_ns);
    if (!state) continue;
    pairs.push_back({estimate.t_ns, estimate.T_world_imu, state->T_world_imu, {}});
    if (!estimate.covariance.isZero(0)) pairs.back().covariance = estimate.covariance;
  }
  return pairs;
}

std::vector<Estimate> read_estimates(const std::filesystem::path& trajectory_file,
                                     const std::filesystem::path& covariance_file) {
  std::vector<Estimate> estimates;
  {
    const std::vector<TruthSample> poses = read_trajectory(trajectory_file);
    estimates.reserve(poses.size());
    for (const TruthSample& pose : poses) {
      estimates.emplace_back().t_ns = pose.t_ns;
      estimates.back().T_world_imu = pose.T_world_imu;
    }
  }
  if (covariance_file.empty()) return estimates;

  constexpr int64_t kToleranceNs = 1000;  // Other programs round stamps to a double or to microseconds.
  std::vector<StampedCovariance> covariances = read_covariances(covariance_file);
  auto next = covariances.begin();
  for (Estimate& estimate : estimates) {
    next = std::find_if(next, covariances.end(), [&](const auto& c) { return c.t_ns >= estimate.t_ns - kToleranceNs; });
    if (next == covariances.end() || next->t_ns > estimate.t_ns + kToleranceNs) {
      throw InputError(
          fmt::format("{}: no covariance at {} ns, where {} has a pose; name the right file with --covariance, or "
                      "pass --no-covariance",
                      covariance_file.string(), estimate.t_ns, trajectory_file.string()));
    }
    estimate.covariance = next->covariance;
  }
  return estimates;
}

}  // namespace covey::eval
