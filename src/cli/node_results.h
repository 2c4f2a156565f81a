#pragma once

#include <filesystem>
#include <functional>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "cli/job_queue.h"
#include "covey/map.h"
#include "covey/settings.h"
#include "logs/log_file.h"
#include "node/health.h"
#include "recording/recording_spec.h"
#include "report/run.h"
#include "results/estimate_writer.h"
#include "results/results.h"

namespace covey {

/// A live robot's results. Its own files are written in place as it goes, so that they outlast a kill; `summary.json`
/// comes last, and says that they are whole. A disk that fails stops the writing, and not the robot.
///
/// Only the constructor and finish() wait for the disk. All other writing is done in order on a thread of its own.
class NodeResults {
 public:
  /// Writes that may wait before the disk counts as failed: some ten minutes of frames at 20 Hz, in about 30 MB.
  static constexpr size_t kMostWaiting = 30'000;

  /// Removes what an earlier run wrote at its end, but for a calibration that is among this run's `inputs`.
  NodeResults(OutputFolder& out, const std::string& robot, std::span<const std::string> inputs);

  void write(Estimate estimate);
  void write_peers(std::vector<Peer> peers);
  /// The first call begins the log, with the calibration and the settings that the robot was made with.
  void write_keyframes(std::vector<Keyframe> keyframes, const Calibration& given, const Settings& settings);
  void flush();
  /// Replaces `diagnostics.json` at once.
  void write_diagnostics(const live::NodeStatus& status, std::span<const live::Problem> problems);

  /// Why the writing has stopped; empty if it has not.
  [[nodiscard]] std::string error() const;

  /// Writes `calibration.yaml`, `summary.json` and `report.html`. Throws std::runtime_error if the results are not
  /// whole.
  void finish(const RobotResult& result, const TopicChoice& topics, const Settings& settings, bool cooperative,
              const Map& map);

 private:
  void attempt(std::function<void()> writing);
  void fail(const std::string& cause);

  OutputFolder& out_;
  std::filesystem::path folder_;
  bool has_begun_log_ = false;

  // These belong to the queue's thread, until finish() has drained it.
  EstimateWriter writer_;
  std::optional<LogWriter> log_;
  std::vector<int64_t> stamps_ns_;
  report::HelpLog help_;
  std::vector<report::WorldEvent> events_;
  bool has_write_failed_ = false;

  mutable std::mutex error_mutex_;
  std::string error_;
  JobQueue queue_{kMostWaiting};  ///< Last, so that its jobs end before what they use.
};

}  // namespace covey
