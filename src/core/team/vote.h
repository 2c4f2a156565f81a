#pragma once

#include "frames/point_spread.h"
#include "team/association.h"

namespace covey {

/// What one frame of this robot and one stored window say of the transform from the robot's home to the window's.
struct Vote {
  int window = 0;
  WorldId frame = 0;
  WorldTransform to_frame;        ///< Its covariance holds the drift of both.
  std::vector<SeenPoint> points;  ///< Those that agree, in the window's frame.
  Pose T_home_cam;                ///< This robot's camera.
  double range_m = 1;             ///< The median of the points'.
  double sigma_m = 0;             ///< Of that camera against the window.
};

/// Tries the most promising few of the eligible windows. They take turns.
[[nodiscard]] std::vector<Vote> cast_votes(const Odometry& odometry, History& history, const Association& association,
                                           const std::function<bool(const StoredWindow&)>& is_eligible,
                                           double match_sigma_px);

}  // namespace covey
