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

inline constexpr std::string_view kNotLocalized =
    "It never joined a map's frame, as it recognized no place of one. Check that the map is of this site, and that the "
    "robot passes where it was made.";

/// Writes `summary.json`.
void write_summary(const OutputFolder& out, std::string_view mode, std::span<const RobotResult> robots);

}  // namespace covey
