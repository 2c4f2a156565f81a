#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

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

/// Writes a robot's `trajectory.txt`, `covariance.csv`, `odometry.txt` and `status.csv` as the estimates come. When a
/// world becomes part of another or parts from it, the lines that were in it are carried over; each file is replaced
/// whole, at once.
class EstimateWriter {
 public:
  /// Into `<robot>/` of what `out` is to commit.
  EstimateWriter(const OutputFolder& out, const std::string& robot);
  /// Straight into `folder`, which exists, for results that must outlast a kill.
  explicit EstimateWriter(std::filesystem::path folder);

  void write(const Estimate& estimate);
  void flush();
  void close();

 private:
  /// Successive lines of one world, which no start of the robot interrupts.
  struct Stretch {
    std::string world;
    int64_t first_ns = 0;
    size_t lines = 0;
  };

  void carry_over(const WorldChange& change);

  std::filesystem::path folder_;
  OutputFile trajectory_;
  OutputFile covariance_;
  OutputFile odometry_;
  OutputFile status_;
  std::vector<Stretch> stretches_;
  std::string last_status_;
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
