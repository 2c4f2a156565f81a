#pragma once

#include "team/fusion.h"
#include "team/merge_trial.h"
#include "team/world_match.h"
#include "worlds/membership.h"

namespace covey {

/// Finds where this robot lies in other worlds, and where it lies in its own when it has drifted far. It claims merges,
/// and keeps those that stand on trial.
class Merger {
 public:
  Merger(const TeamOptions& options, Membership& membership)
      : membership_(membership), matcher_(options), votes_(options.lookalike_m) {}

  /// Checks the claims that have come since the last call. Call it before anything moves by them.
  void audit_claims(const History& history);

  /// Call at each query, with the place of this frame if it has one. `far_windows` are those of the robot's own world
  /// whose matches lie far from where it expects them. Returns those of them that have proved to be true loops.
  std::vector<int> review(const Odometry& odometry, const Place* place, const History& history,
                          const Association& association, const std::set<int>& far_windows, PeerStanding& standing);

 private:
  /// A merge that has enough evidence, and waits for more votes to make it exact.
  struct Pending {
    MergeVotes::Verdict verdict;
    WorldId other_home = 0;
    int64_t due_ns = 0;
  };

  void claim(const MergeVotes::Verdict& verdict, WorldId other_home);
  void claim_later(MergeVotes::Verdict verdict, const StoredWindow& window, int64_t now_ns);
  void claim_what_is_due(int64_t now_ns);

  Membership& membership_;
  WorldMatcher matcher_;
  MergeVotes votes_;
  std::map<WorldId, Pending> pending_;  ///< By the other world.
  MergeTrial trial_;
  std::pair<WorldId, int64_t> voting_in_;  ///< The robot's world and its count of partings, which the votes assume.
  int64_t reviews_ = 0;
};

}  // namespace covey
