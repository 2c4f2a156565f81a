#pragma once

#include <filesystem>
#include <span>

#include "covey/estimate.h"
#include "results/estimate_spool.h"
#include "results/output_folder.h"

namespace covey {

/// Writes `trajectory.txt` and `covariance.csv`. They have no header, so that line n is the same frame for any reader.
class TrajectoryWriter {
 public:
  explicit TrajectoryWriter(std::filesystem::path folder);

  /// Adds a line to each, as the robot gave it.
  void write(const Estimate& estimate);

  /// Writes all lines anew, each by the placement that holds it, or else as it was given. It starts from the estimates
  /// as they were given, so earlier calls leave no trace. Each file is replaced whole, at once.
  void place(std::span<const Placement> placements);

  void flush();
  void close();

 private:
  struct Files {
    OutputFile poses;
    OutputFile covariances;

    void write(const Estimate& estimate);
    void flush();
  };

  std::filesystem::path folder_;
  Files files_;
  EstimateSpool given_;
};

}  // namespace covey
