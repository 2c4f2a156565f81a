#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "covey/pose.h"
#include "recording/truth.h"

namespace covey {

/// Reads poses in either layout, told apart by the header or, without one, by the columns and the stamp's unit:
///   TUM:   `t tx ty tz qx qy qz qw`
///   EuRoC: `t, px, py, pz, qw, qx, qy, qz` and optionally velocity, then gyro bias and accelerometer bias.
/// The result is not empty and its stamps increase. Throws InputError.
[[nodiscard]] std::vector<TruthSample> read_trajectory(const std::filesystem::path& file);

/// The same for a file that is known to be in the EuRoC layout, unless its header says otherwise.
[[nodiscard]] std::vector<TruthSample> read_euroc_truth(const std::filesystem::path& file);

struct StampedCovariance {
  int64_t t_ns = 0;
  PoseCovariance covariance = PoseCovariance::Zero();
};

/// Reads a `covariance.csv`: a stamp, then 36 values row by row. Throws InputError.
[[nodiscard]] std::vector<StampedCovariance> read_covariances(const std::filesystem::path& file);

}  // namespace covey
