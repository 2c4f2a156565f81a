#pragma once

#include <list>

#include "team/options.h"
#include "team/peer_standing.h"
#include "team/tie_trial.h"
#include "team/vote.h"

namespace covey {

/// Finds where this robot lies in other worlds, and where it lies in its own when it has drifted far. Each transform
/// that matches suggest is a candidate on trial. It is taken once its evidence, against that of its rivals, proves it.
class TieFinder {
 public:
  TieFinder(const TeamOptions& options, Membership& membership)
      : options_(options), membership_(membership), watch_(membership) {}

  /// Checks the claims that have come since the last call. Call it before anything moves by them.
  void audit_claims(const History& history) { watch_.audit_claims(history, places_repeat_); }

  /// Call at each query, with the place of this frame if it has one. `far_windows` are those of the robot's own world
  /// whose matches lie far from where it expects them. Returns those of them that have proved to be true loops.
  std::vector<int> review(const Odometry& odometry, const Place* place, History& history,
                          const Association& association, const std::set<int>& far_windows, PeerStanding& standing);

 private:
  struct Candidate {
    Vote vote;  ///< The newest.
    Trial trial;
    int64_t voted_ns = 0;
    int votes = 0;
    int deep_votes = 0;
    std::vector<int> windows = {};
    std::vector<SeenPoint> points = {};  ///< A sample of those of all votes.
    bool shows_more_than_a_picture = false;
  };

  void count(Vote vote, bool is_mapped, int64_t now_ns);
  void try_candidates(const PlacedView& view, const History& history, int64_t now_ns);
  /// Whether the two are of one frame, and put the robot in two places of it at about one time.
  [[nodiscard]] static bool are_rivals(const Candidate& a, const Candidate& b);
  [[nodiscard]] bool is_proved(Candidate& candidate, const History& history);
  /// Of a frame in the robot's world: whether drift explains how far the vote is from where the robot believes it is.
  [[nodiscard]] bool is_drift(const Vote& vote) const;

  TeamOptions options_;
  Membership& membership_;
  TieWatch watch_;
  std::list<Candidate> candidates_;  ///< The one with the newest vote first.
  WorldId home_ = kKnownWorldId;
  bool places_repeat_ = false;
  int64_t reviews_ = 0;
};

}  // namespace covey
