#pragma once

#include <span>
#include <string>
#include <string_view>

#include "covey/calibration.h"
#include "covey/estimate.h"
#include "covey/measurements.h"
#include "results/output_folder.h"

namespace covey {

struct SkippedFrames {
  int64_t count = 0;
  std::string cause;  ///< A clause.
};

/// What one robot did in a run.
struct RobotResult {
  std::string name;
  RobotSummary summary;
  int64_t frames_skipped = 0;    ///< Those that it was not given.
  double duration_s = 0;         ///< From its first frame to its last.
  double ms_per_frame = 0;       ///< Mean CPU time, without reading the recording and writing results.
  Calibration calibration = {};  ///< As the robot knew it at the end.
  /// Of `frames_skipped`. The rest came before a start was possible, or after the IMU ended.
  std::vector<SkippedFrames> skipped_live = {};
  bool has_bare_tracks = false;  ///< It was given tracks, but no image and no `landmark_id`.
};

/// All of `frames_skipped`, by cause.
[[nodiscard]] std::vector<SkippedFrames> skipped_frames_of(const RobotResult& robot);

/// Whole sentences on the peers that a summary names, with the remedy.
[[nodiscard]] std::string describe_left_out(const RobotSummary& summary);
[[nodiscard]] std::string describe_outdated_peers(const RobotSummary& summary);
/// The same for each sensor of which no sample has counted.
[[nodiscard]] std::vector<std::string> describe_unused_sensors(const RobotSummary& summary);

/// Why a robot that was given a map has not joined it.
[[nodiscard]] std::string describe_not_localized(const RobotResult& robot);

inline constexpr std::string_view kBareTracks =
    "Tracks without a landmark_id cannot be recognized again. Give images, or that column, with one id for each "
    "landmark in every robot and map.";

/// Finds out whether a robot has bare tracks.
class BareTrackWatch {
 public:
  void add(const Frame& frame);
  [[nodiscard]] bool are_bare() const { return has_tracks_ && !can_recognize_; }

 private:
  bool has_tracks_ = false;
  bool can_recognize_ = false;
};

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
