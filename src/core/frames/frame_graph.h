#pragma once

#include <span>

#include "frames/atlas.h"

namespace covey {

struct FrameEdge {
  WorldId from = 0;
  WorldId to = 0;
  WorldTransform transform;
};

/// The transform from each frame that the edges connect to a root, into that root. It is their least-squares fit. The
/// edges are correlated in an unknown way, so its covariance is that of the surest single path.
[[nodiscard]] std::map<WorldId, WorldTransform> place_frames(std::span<const FrameEdge> edges,
                                                             const std::set<WorldId>& roots);

/// Where the frames of each group lie in its root. The atlas says which frames belong together, and the robots'
/// estimates of their ties say how exactly. No one robot's estimate defines the team's frame: all that are heard are
/// fitted.
class FrameGraph {
 public:
  /// Replaces what the robots of that home have told of this tie.
  void hear(WorldId home, WorldId other, const WorldTransform& to_home);

  /// All else answers as of the last call. It forgets the estimates that no standing claim bears out.
  void solve(const Atlas& atlas, WorldId home_of_robot = kKnownWorldId);

  [[nodiscard]] WorldId root_of(WorldId id) const { return roots_.contains(id) ? roots_.at(id) : id; }
  [[nodiscard]] WorldTransform to_root(WorldId id) const {
    return to_root_.contains(id) ? to_root_.at(id) : WorldTransform();
  }
  /// Of two frames of one group.
  [[nodiscard]] WorldTransform between(WorldId from, WorldId to) const;

 private:
  std::map<WorldId, std::vector<FrameEdge>> told_;  ///< By home, oldest first.
  std::map<WorldId, WorldId> roots_;
  std::map<WorldId, WorldTransform> to_root_;
  /// In the site, by the surest paths to this robot's home. Robots may know each other far better than the site.
  std::map<WorldId, WorldTransform> to_home_;
  WorldId home_ = kKnownWorldId;
};

}  // namespace covey
