#pragma once

#include "frames/membership.h"
#include "team/agreement.h"
#include "team/association.h"
#include "team/common_rows.h"
#include "team/peer_standing.h"

namespace covey {

/// One frame's team updates: finds the common features, stacks and gates them, and fuses them. Windows of the robot's
/// own home make one CI update, if that pays. Those of the other frames of its world make another, through their ties.
class Fusion {
 public:
  Fusion(const TeamOptions& options, Membership& membership)
      : options_(options), membership_(membership), rows_(options) {}

  /// Returns the windows that were fused; valid until the history changes.
  std::span<StoredWindow* const> fuse(Filter& filter, Odometry& odometry, const History& history,
                                      const Association& association);

  /// The windows that were left out lately, as their matches lie far from where the robot expects them. They may be
  /// large loops, or look-alike places. The call forgets them.
  [[nodiscard]] std::set<int> take_far_windows() { return std::exchange(far_windows_, {}); }
  [[nodiscard]] bool has_far_windows() const { return !far_windows_.empty(); }
  /// Lets these windows into the next updates, however far they lie.
  void permit(const std::vector<int>& windows, int64_t now_ns);
  [[nodiscard]] PeerStanding& standing() { return standing_; }
  [[nodiscard]] const PeerStanding& standing() const { return standing_; }

 private:
  [[nodiscard]] bool is_permitted(int window) const;
  void set_far_windows_aside(const Odometry& odometry);
  void find_matches(const Odometry& odometry, const History& history, const Association& association);
  /// Each takes `matches_`, and returns whether it fused the windows of `rows_`.
  bool fuse_at_home(Filter& filter, Odometry& odometry, double elapsed_s);
  bool fuse_through_ties(Filter& filter, Odometry& odometry, double elapsed_s);
  void prepare_ties();
  bool build_and_gate(const Filter& filter, const Odometry& odometry, const Ties* ties);
  /// False if the update is not worth its inflation.
  bool choose_weights(const PoseCovariance& before, double range_m, double elapsed_s);

  TeamOptions options_;
  Membership& membership_;
  std::vector<CommonFeature> features_;
  std::vector<CommonMatch> matches_;
  std::vector<CommonMatch> tied_matches_;
  std::vector<StoredWindow*> fused_;
  std::vector<Sighting> sightings_;
  std::vector<double> weights_;
  std::vector<double> trial_weights_;
  std::optional<int64_t> last_call_ns_;
  PoseCovariance last_fused_ = PoseCovariance::Zero();  ///< As the last update left it.
  std::set<int> far_windows_;
  std::vector<int> permitted_;
  int64_t permitted_until_ns_ = INT64_MIN;
  PeerStanding standing_;
  CommonRows rows_;
  CiUpdate update_;
  AgreementGate gate_;
};

}  // namespace covey
