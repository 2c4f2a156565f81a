#pragma once

#include <Eigen/Geometry>
#include <functional>

#include "geodesy/geodetic.h"
#include "recording/source.h"
#include "sim/options.h"
#include "sim/spline.h"

namespace covey::sim {

/// Where the site's origin is on the earth.
inline constexpr Geodetic kSiteOrigin{46.5, 7.5, 900};

/// What the further sensors of a team measure.
struct AidedTeam {
  int64_t start_ns = 0;
  Eigen::AlignedBox3d room;  ///< The surveyed radios hang in it.
  std::vector<std::string> names;
  std::vector<double> durations_s;
  std::function<Kinematics(int robot, double t_s)> truth_at;
};

/// Gives one robot the further sensors that the options ask for, with errors as docs/reference/lab.md describes them.
void add_aiding(const Options& options, const AidedTeam& team, int robot, SourceInfo& info);

}  // namespace covey::sim
