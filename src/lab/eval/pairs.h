#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "recording/truth.h"

namespace covey::eval {

/// An estimated T_world_imu and the true one at its stamp.
struct PosePair {
  int64_t t_ns = 0;
  Pose estimate;
  Pose truth;
  std::optional<PoseCovariance> covariance;
};

/// Pairs each estimate with the interpolated truth. Those outside the truth, or in one of its gaps, are left out.
/// A covariance of all zeros counts as none.
[[nodiscard]] std::vector<PosePair> pair_with_truth(std::span<const Estimate> estimates,
                                                    std::span<const TruthSample> truth,
                                                    int64_t max_gap_ns = kMaxTruthGapNs);

/// Reads a TUM or EuRoC file and, unless `covariance_file` is empty, a covariance for each pose. Throws InputError.
[[nodiscard]] std::vector<Estimate> read_estimates(const std::filesystem::path& trajectory_file,
                                                   const std::filesystem::path& covariance_file = {});

}  // namespace covey::eval
