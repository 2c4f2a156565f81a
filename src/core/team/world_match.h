#pragma once

#include <functional>

#include "team/agreement.h"
#include "team/association.h"
#include "worlds/merge_votes.h"

namespace covey {

/// Finds the transform between this robot's frame and a stored window's, with no guess of it. The transform comes from
/// the same rows as a team update, with the drift left free, so its covariance holds both windows' errors of tilt,
/// scale and calibration as well as their drift.
class WorldMatcher {
 public:
  explicit WorldMatcher(const TeamOptions& options);

  using Eligible = std::function<bool(const StoredWindow&)>;

  /// Tries the most promising of the eligible windows. `view` is the robot's present one.
  [[nodiscard]] std::optional<WorldMatch> match(const Odometry& odometry, const PlacedView& view,
                                                const History& history, const Association& association,
                                                const Eligible& is_eligible);

 private:
  [[nodiscard]] StoredWindow* choose_window(const Odometry& odometry, const History& history,
                                            const Association& association, const Eligible& is_eligible);
  void pair_points(const Odometry& odometry, const StoredWindow& window);
  /// Builds the rows of `matches_` with a copy of the window that `to_own` has moved. False if too few remain.
  bool build(const Odometry& odometry, const StoredWindow& window, const WorldTransform& to_own);
  /// The drift of this robot that the rows ask for.
  [[nodiscard]] std::optional<WorldTransform> solve_drift(const Odometry& odometry);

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
