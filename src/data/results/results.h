#pragma once

#include <span>
#include <string>
#include <string_view>

#include "covey/calibration.h"
#include "covey/estimate.h"
#include "results/output_folder.h"

namespace covey {

/// What one robot did in a run.
struct RobotResult {
  std::string name;
  RobotSummary summary;
  int64_t frames_skipped = 0;    ///< Before a start was possible, or after the IMU ended.
  double duration_s = 0;         ///< From its first frame to its last.
  double ms_per_frame = 0;       ///< Mean CPU time, without reading the recording and writing results.
  Calibration calibration = {};  ///< As the robot knew it at the end.
};

/// Whole sentences on the peers that a summary names, with the remedy.
[[nodiscard]] std::string describe_left_out(const RobotSummary& summary);
[[nodiscard]] std::string describe_outdated_peers(const RobotSummary& summary);
/// The same for each sensor of which no sample has counted.
[[nodiscard]] std::vector<std::string> describe_unused_sensors(const RobotSummary& summary);

inline constexpr std::string_view kNotLocalized =
    "It never joined a map's frame, as it recognized no place of one. Check that the map is of this site, and that the "
    "robot passes where it was made.";

/// What became of refining a team.
struct RefineSummary {
  struct Robot {
    std::string name;
    std::string world;  ///< The last of its refined path.
    int64_t poses = 0;
  };

  std::string error;  ///< Why it failed, as a clause; empty if it did not.
  double cpu_s = 0;
  double live_error_px = 0;
  double error_px = 0;
  std::vector<std::string> remarks;
  std::vector<Robot> robots;
};

/// Writes `summary.json`, of a run and of `covey refine`.
void write_summary(const OutputFolder& out, std::string_view mode, std::span<const RobotResult> robots,
                   const RefineSummary* refined = nullptr);
void write_summary(const OutputFolder& out, const RefineSummary& refined);

}  // namespace covey
