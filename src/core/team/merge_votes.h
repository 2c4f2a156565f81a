#pragma once

#include <deque>

#include "team/world_match.h"

namespace covey {

/// Decides when matches with another world are enough to merge with it, which cannot be undone. Several must agree,
/// from more than one of its windows, and what they saw must be more than a picture could show in two places.
class MergeVotes {
 public:
  /// Flat scenes up to `lookalike_m` wide prove nothing.
  explicit MergeVotes(double lookalike_m) : lookalike_m_(lookalike_m) {}

  /// Call when the robot's own world changes.
  void clear() { matches_.clear(); }

  /// The transform into the match's world, once that is beyond doubt.
  [[nodiscard]] std::optional<WorldTransform> add(WorldMatch match);

 private:
  double lookalike_m_;
  std::deque<WorldMatch> matches_;
};

}  // namespace covey
