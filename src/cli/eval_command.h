#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "recording/recording.h"
#include "results/results.h"

namespace covey {

struct EvalArguments {
  std::string estimate;             ///< A trajectory file, a robot's results, or a whole run's.
  std::vector<std::string> truths;  ///< Trajectory files or recordings; for a run, one a robot.
  std::string covariance;           ///< If empty, any `covariance.csv` beside the estimate.
  bool no_covariance = false;
  std::vector<double> segment_lengths_m;
  double max_gap_s = 0.2;
  bool json = false;
  bool series = false;
  bool unaligned = false;  ///< The estimate is in the truth's frame, whatever its world.
  TopicChoice topics;      ///< For truth in a bag, as is the next.
  std::vector<std::string> calibration_files;
};

/// `covey eval`: scores a trajectory, or a whole run, on standard output. Throws InputError.
void eval_command(const EvalArguments& arguments);

/// Prints the errors of the run that is in `folder`, for those of its robots whose sources have ground truth.
void print_run_errors(const std::filesystem::path& folder, std::span<const std::unique_ptr<Recording>> sources,
                      std::span<const RobotResult> results);

}  // namespace covey
