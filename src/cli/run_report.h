#pragma once

#include <span>
#include <vector>

#include "refine/refine.h"
#include "replay/replay.h"
#include "report/frame_sampler.h"

namespace covey {

/// Gathers what `report.html` shows while a replay runs, and writes it afterwards.
class RunReport {
 public:
  /// It adds its own callbacks to `options`, and must outlive the replay.
  RunReport(std::span<Source* const> sources, ReplayOptions& options);

  /// Call once each robot's `trajectory.txt` and `covariance.csv` are complete in `out`.
  void write(const OutputFolder& out, const Settings& settings, std::span<const RobotResult> results, const Map& map);

  /// Says which file or topic a robot's ground truth is from.
  void name_truth(size_t robot, std::string origin) { run_.robots[robot].truth_origin = std::move(origin); }

  /// Call before write(). Only the pieces in `world` are shown.
  void add_refined(size_t robot, std::span<const refine::RefinedPiece> pieces, const std::string& world);

 private:
  std::span<Source* const> sources_;
  report::Run run_;
  std::vector<report::FrameSampler> samplers_;
};

}  // namespace covey
