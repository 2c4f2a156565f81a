#pragma once

#include <span>
#include <string>
#include <string_view>

#include "covey/estimate.h"
#include "io/output_folder.h"

namespace covey {

/// What one robot did in a run.
struct RobotResult {
  std::string name;
  RobotSummary summary;
  int64_t frames_skipped = 0;  ///< Before a start was possible, or after the IMU ended.
  double duration_s = 0;       ///< From its first frame to its last.
  double ms_per_frame = 0;     ///< Mean CPU time, without reading the recording and writing results.
};

/// Writes `<robot>/trajectory.txt` and `<robot>/covariance.csv` as the estimates come.
class EstimateWriter {
 public:
  EstimateWriter(const OutputFolder& out, const std::string& robot);

  void write(const Estimate& estimate);
  void close();

 private:
  OutputFile trajectory_;
  OutputFile covariance_;
};

/// Writes `summary.json`.
void write_summary(const OutputFolder& out, std::string_view mode, std::span<const RobotResult> robots);

}  // namespace covey
