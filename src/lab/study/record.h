#pragma once

#include <map>
#include <string>
#include <vector>

namespace covey::study {

/// By the names of docs/reference/lab.md. One that does not apply is left out; one that went wrong is NaN.
using Figures = std::map<std::string, double>;

/// For each name a value a step of time, from each robot's first pose. NaN where there is no ground truth.
struct Curves {
  double step_s = 1;
  std::map<std::string, std::vector<double>> values;
};

struct RobotRecord {
  std::string name;
  Figures figures;
};

/// All that is kept of one variant's run with one seed.
struct Record {
  std::string fingerprint;
  std::vector<RobotRecord> robots;
  Curves curves;  ///< Means over the robots, without alignment: rmse_m, rmse_deg, nees_position, nees_orientation.
};

}  // namespace covey::study
