#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "covey/estimate.h"
#include "geodesy/geodetic.h"
#include "results/output_folder.h"

namespace covey {

inline constexpr const char* kGeodeticFile = "geodetic.csv";
inline constexpr const char* kTrackFile = "track.geojson";

/// Writes `geodetic.csv` as the estimates come, and `track.geojson` at the end. There is neither for a robot that is
/// never placed on the earth.
class EarthWriter {
 public:
  explicit EarthWriter(std::filesystem::path folder) : folder_(std::move(folder)) {}

  void write(const Estimate& estimate);
  void flush();
  void close();

 private:
  std::filesystem::path folder_;
  std::optional<OutputFile> table_;
  std::vector<std::vector<Geodetic>> lines_;  ///< A new one begins where the robot was not placed.
  std::optional<Eigen::Vector3d> last_ecef_;  ///< Of the last point of the line that is open.
};

}  // namespace covey
