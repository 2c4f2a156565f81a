#pragma once

#include "frames/membership.h"
#include "team/agreement.h"
#include "team/association.h"
#include "team/common_rows.h"
#include "team/far_windows.h"
#include "team/peer_standing.h"

namespace covey {

/// One frame's team updates: finds the common features, stacks and gates them, and fuses them. Windows of the robot's
/// own home make one CI update, if that pays. Those of the other frames of its world make another, through their ties.
class Fusion {
 public:
  Fusion(const TeamOptions& options, Membership& membership)
      : options_(options), membership_(membership), rows_(options) {}

  /// Whether this frame is to have an update.
  [[nodiscard]] bool is_due(const Odometry& odometry) const;

  /// Returns the windows that were fused; valid until the history changes. It counts their uses and rejections there.
  std::span<const StoredWindow* const> fuse(Filter& filter, Odometry& odometry, History& history,
                                            const Association& association);

  [[nodiscard]] FarWindows& far_windows() { return far_windows_; }
  [[nodiscard]] PeerStanding& standing() { return standing_; }
  [[nodiscard]] const PeerStanding& standing() const { return standing_; }

 private:
  void set_far_windows_aside(const Odometry& odometry);
  void find_matches(const Odometry& odometry, const History& history, const Association& association);
  /// Each takes `matches_`, and returns whether it fused the windows of `rows_`.
  bool fuse_at_home(Filter& filter, Odometry& odometry, History& history, double elapsed_s);
  bool fuse_through_ties(Filter& filter, Odometry& odometry, History& history, double elapsed_s);
  void prepare_ties();
  bool build_and_gate(const Filter& filter, const Odometry& odometry, History& history, const Ties* ties);
  /// False if the update is not worth its inflation.
  bool choose_weights(const PoseCovariance& before, double range_m, double elapsed_s);

  TeamOptions options_;
  Membership& membership_;
  std::vector<CommonFeature> features_;
  std::vector<CommonMatch> matches_;
  std::vector<const StoredWindow*> fused_;
  std::vector<double> weights_;
  std::optional<int64_t> last_call_ns_;
  PoseCovariance last_fused_ = PoseCovariance::Zero();  ///< As the last update left it.
  FarWindows far_windows_;
  PeerStanding standing_;
  CommonRows rows_;
  CiUpdate update_;
  AgreementGate gate_;
};

}  // namespace covey
