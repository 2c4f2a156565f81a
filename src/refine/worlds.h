#pragma once

#include "refine/problem.h"

namespace covey::refine {

/// The world that a stretch ends in.
struct World {
  std::string name;
  double sigma_m = 0;  ///< Of its place there, where no stretch of its frame defines that world.
};

/// Where the robot had put a node with a guess, in the last world of its stretch.
[[nodiscard]] Pose live_pose_of(const Problem& problem, int node);

/// Moves each frame into the world that its root's robot was in, unless that is `refuted`, and returns the world of
/// each stretch. It adds a sentence for each robot that thereby ends in another world than it did live.
[[nodiscard]] std::vector<World> place_in_worlds(Problem& problem, std::span<const int> refuted,
                                                 std::vector<std::string>& remarks);

}  // namespace covey::refine
