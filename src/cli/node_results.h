#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "covey/map.h"
#include "covey/settings.h"
#include "node/health.h"
#include "recording/recording_spec.h"
#include "report/run.h"
#include "results/estimate_writer.h"
#include "results/results.h"

namespace covey {

/// A live robot's results. Its own files are written in place as it goes, so that they outlast a kill; `summary.json`
/// comes last, and says that they are whole. A disk that fails stops the writing, and not the robot.
class NodeResults {
 public:
  /// Removes what an earlier run wrote at its end, but for a calibration that is among this run's `inputs`.
  NodeResults(OutputFolder& out, const std::string& robot, std::span<const std::string> inputs);

  void write(const Estimate& estimate);
  void write_peers(std::span<const Peer> peers);
  void flush();
  /// Replaces `diagnostics.json` at once.
  void write_diagnostics(const live::NodeStatus& status, std::span<const live::Problem> problems);

  /// Why the writing has stopped; empty if it has not.
  [[nodiscard]] const std::string& error() const { return error_; }

  /// Writes `calibration.yaml`, `summary.json` and `report.html`. Throws std::runtime_error if the results are not
  /// whole.
  void finish(const RobotResult& result, const TopicChoice& topics, const Settings& settings, bool cooperative,
              const Map& map);

 private:
  void attempt(const std::function<void()>& writing);

  OutputFolder& out_;
  std::filesystem::path folder_;
  EstimateWriter writer_;
  std::vector<int64_t> stamps_ns_;
  report::HelpLog help_;
  std::vector<report::WorldEvent> events_;
  std::string error_;
};

}  // namespace covey
