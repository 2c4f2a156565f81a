#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "recording/truth.h"
#include "results/results.h"

namespace covey::report {

/// The stamps at which each other robot helped one robot.
using HelpLog = std::map<std::string, std::vector<int64_t>>;

inline void log_help(const Estimate& estimate, HelpLog& log) {
  for (const std::string& helper : estimate.helped_by) log[helper].push_back(estimate.t_ns);
}

struct RunRobot {
  RobotResult result;
  std::span<const int64_t> frame_stamps_ns;  ///< Of its whole recording.
  std::span<const TruthSample> truth;        ///< May be empty.
  std::vector<std::string> warnings;         ///< Of its source.
  HelpLog help;
};

/// A finished `covey run`.
struct Run {
  std::string mode;
  bool cooperative = false;
  bool started_from_truth = false;
  std::vector<RunRobot> robots;

  /// A robot's estimates in its last world. Asked for one robot at a time, so that a long run need not fit in memory.
  /// An InputError becomes a warning.
  std::function<std::vector<Estimate>(size_t robot)> read_estimates;
};

}  // namespace covey::report
