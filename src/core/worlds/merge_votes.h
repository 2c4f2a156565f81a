#pragma once

#include <deque>

#include "wire/world_news.h"
#include "worlds/depth_view.h"
#include "worlds/point_alignment.h"

namespace covey {

/// What one frame of this robot and one stored window say of the transform from this robot's world to the window's.
struct WorldMatch {
  int window = 0;
  WorldId world = 0;
  WorldTransform to_other;
  std::vector<SeenPoint> points;  ///< Those that agree, in this robot's world.
  ViewComparison surroundings;    ///< Under this transform.
  Pose T_world_cam = {};          ///< This robot's camera.
  Pose T_other_cam = {};          ///< The window's, in its own world.
  double range_m = 1;             ///< The median of the points'.
  bool is_loop = false;           ///< The two worlds are one, so the robot's covariance can check the match too.
};

/// Decides when matches are enough to claim a merge, or to close a loop that is too large to be checked match by match.
///
/// Several must agree with each other, and so with both robots' odometry, along a stretch of path. They must explain
/// what else the cameras see, have no near rival, and show more than a picture could show in two places.
class MergeVotes {
 public:
  struct Verdict {
    WorldTransform to_other;
    std::vector<int> windows;  ///< Those that agree.
    double stretch = 0;        ///< The path that they cover, as a multiple of the least that is needed.
  };

  /// Flat scenes up to `lookalike_m` wide prove nothing.
  explicit MergeVotes(double lookalike_m) : lookalike_m_(lookalike_m) {}

  /// Call when the robot's own world changes.
  void clear() { matches_.clear(); }
  /// Forgets the matches with one world.
  void forget(WorldId world);

  /// The transform into the match's world, once there is enough evidence for it.
  [[nodiscard]] std::optional<Verdict> add(WorldMatch match);

  /// Whether the robot has seen two places that look alike.
  [[nodiscard]] bool places_repeat() const { return places_repeat_; }

 private:
  [[nodiscard]] std::vector<const WorldMatch*> agreeing_with(const WorldMatch& match) const;
  /// Looks for other transforms that were found along the same stretch as these votes, and notes if places repeat.
  /// Returns the most votes for one that explains the surroundings nearly as well.
  size_t weigh_rivals(const std::vector<const WorldMatch*>& votes, double unseen);

  double lookalike_m_;
  std::deque<WorldMatch> matches_;
  bool places_repeat_ = false;
};

}  // namespace covey
