#pragma once

#include <array>

#include "eval/metrics.h"
#include "report/page.h"
#include "report/run.h"

namespace covey::report {

/// What is shown of one robot, in a size that does not depend on the length of the run.
struct RobotDigest {
  std::string fault;  ///< Why its estimates could not be read, if so.
  Path path;
  int64_t origin_ns = 0;  ///< The stamp at which the plots' time is zero.
  double distance_m = 0;  ///< Along the estimate.

  std::optional<eval::Error> ate;  ///< After its own position-and-yaw alignment. Nothing without ground truth.
  std::optional<eval::Error> refined_ate;
  std::optional<eval::Nees> nees;  ///< This, the next two and `errors` are those of eval::TruthTies.
  std::optional<double> share_in_band;
  bool is_tied = false;
  double lenient_nees = 0;  ///< Of the position, allowing for a centimetre of error in the truth itself.
  size_t bad_covariances = 0;

  std::array<Line, 6> errors;  ///< Along the world's axes in m, then about them in degrees; with the 3-sigma band.
  Line position_error_m;
  Line orientation_error_deg;
  Line nees_position;
  Line nees_orientation;
  Line position_sigma_m;
  Line helped_percent;
};

/// Unless the run started from ground truth, each world that has some is first aligned to it in position and yaw.
[[nodiscard]] std::vector<RobotDigest> digest(const Run& run);

}  // namespace covey::report
