#pragma once

#include <map>
#include <optional>
#include <vector>

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey {

/// A range between a point of a robot's home and one of another frame.
struct RangePair {
  Vector3d own;
  Vector3d other;
  double range_m = 0;
  int radios = 0;  ///< Ranges of one number share a bias.
};

/// Where the other frame lies in the home.
struct RangeFit {
  Pose T_home_other;           ///< A yaw and a shift.
  Vector3d pivot;              ///< In the other frame.
  Eigen::Matrix4d covariance;  ///< Of the shift at the pivot, and of the yaw.
};

/// Finds the yaw and shift between two frames from ranges alone.
class RangeSearch {
 public:
  /// A range is kept if one of its ends has moved since the last of the same radios.
  void add(const RangePair& pair);
  /// Whether a range has been kept since the last fit.
  [[nodiscard]] bool has_news() const { return has_news_; }

  /// Tries all yaws and mirror images. Nothing unless most ranges fit one solution, and clearly no other. Each path
  /// errs by `drift_share` of the way that it has come since. Surveyed radios in one plane fit a level path as well
  /// above as below them; with `is_below`, that is settled for the second.
  [[nodiscard]] std::optional<RangeFit> search(double drift_share, bool is_below);
  /// The solution nearest to a guess, if most ranges fit it.
  [[nodiscard]] std::optional<RangeFit> refine(const Pose& T_home_other, double drift_share);

 private:
  std::vector<RangePair> pairs_;
  std::map<int, RangePair> last_;  ///< By radios.
  bool has_news_ = false;
};

}  // namespace covey
