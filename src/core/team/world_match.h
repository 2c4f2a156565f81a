#pragma once

#include "team/agreement.h"
#include "team/association.h"
#include "team/point_alignment.h"

namespace covey {

/// What one frame of this robot and one window of another world say of the transform between the two worlds.
struct WorldMatch {
  int window = 0;
  WorldId world = 0;
  WorldTransform to_other;
  std::vector<SeenPoint> points;  ///< Those that agree, in this robot's world.
  /// How much of what both cameras should see those points cover. A poster in another room leaves the rest out.
  double coverage = 0;
};

/// Finds such matches. The transform comes from the same rows as a team update, with the drift left free, so its
/// covariance holds both windows' errors of tilt, scale and calibration as well as their drift.
class WorldMatcher {
 public:
  explicit WorldMatcher(const TeamOptions& options);

  /// Tries the most promising window whose world is a root other than `own_root`.
  [[nodiscard]] std::optional<WorldMatch> match(const Odometry& odometry, const History& history,
                                                const Association& association, const Atlas& atlas, WorldId own_root);

 private:
  [[nodiscard]] StoredWindow* choose_window(const Odometry& odometry, const History& history,
                                            const Association& association, const Atlas& atlas, WorldId own_root);
  void pair_points(const Odometry& odometry, const StoredWindow& window);
  /// Builds the rows of `matches_` with a copy of the window that `to_own` has moved. False if too few remain.
  bool build(const Odometry& odometry, const StoredWindow& window, const WorldTransform& to_own);
  /// The drift of this robot that the rows ask for.
  [[nodiscard]] std::optional<WorldTransform> solve_drift(const Odometry& odometry);
  [[nodiscard]] double coverage(std::span<const SeenPoint> matched) const;

  std::vector<std::optional<SeenPoint>> own_points_;  ///< These three by track.
  std::vector<FinishedTrack> own_tracks_;
  std::vector<CommonFeature> features_;
  std::vector<CommonMatch> matches_;
  std::vector<PointPair> pairs_;  ///< Of each match: from the window to this robot.
  StoredWindow moved_;
  CommonRows rows_;
  CiUpdate update_;
  AgreementGate gate_;
};

}  // namespace covey
