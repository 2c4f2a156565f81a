#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "covey/measurements.h"
#include "recording/truth.h"
#include "results/results.h"

namespace covey::report {

/// The stamps at which each other robot helped one robot.
using HelpLog = std::map<std::string, std::vector<int64_t>>;

inline void log_help(const Estimate& estimate, HelpLog& log) {
  for (const std::string& helper : estimate.helped_by) log[helper].push_back(estimate.t_ns);
}

/// A merge or a parting, at the estimate that told of it.
struct WorldEvent {
  int64_t t_ns = 0;
  std::string text;
  bool is_parting = false;
};

inline void log_world_events(const Estimate& estimate, std::vector<WorldEvent>& log) {
  for (const std::string& world : estimate.parted_from) log.push_back({estimate.t_ns, "parted from " + world, true});
  if (!estimate.parted_from.empty()) return;
  for (const WorldChange& change : estimate.world_changes) {
    log.push_back({estimate.t_ns, "merged " + change.from + " into " + change.to});
  }
}

/// One camera frame, with what the robot made of it.
struct CameraFrame {
  TrackedView view;
  int width = 0;  ///< Of the camera, in whose pixels the view is.
  int height = 0;
  Image thumbnail;  ///< Empty for a recording of tracks.
};

struct RunRobot {
  RobotResult result;
  std::span<const int64_t> frame_stamps_ns;  ///< Of its whole recording.
  std::span<const TruthSample> truth;        ///< May be empty.
  std::vector<std::string> warnings;         ///< Of its source.
  HelpLog help;
  std::vector<WorldEvent> events = {};
  std::vector<CameraFrame> frames = {};
  std::vector<Estimate> refined = {};  ///< Those of its refined poses that are in its last live world.
  std::string truth_origin = {};       ///< A file or a topic.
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

  /// At most so many landmarks of one world. It may be empty.
  std::function<std::vector<Eigen::Vector3d>(const std::string& world, size_t most)> read_landmarks = {};
};

}  // namespace covey::report
