#pragma once

#include "team/agreement.h"
#include "team/association.h"
#include "team/common_rows.h"

namespace covey {

/// One frame's CI update: finds the common features, stacks and gates them, and fuses them if that pays.
class Fusion {
 public:
  explicit Fusion(const TeamOptions& options) : options_(options), rows_(options) {}

  /// Takes windows of the robot's `world`, and returns those that were fused; valid until the history changes.
  std::span<StoredWindow* const> fuse(Filter& filter, Odometry& odometry, const History& history,
                                      const Association& association, WorldId world);

 private:
  void find_matches(const Odometry& odometry, const History& history, const Association& association, WorldId world);
  bool build_and_gate(const Filter& filter, const Odometry& odometry);
  /// False if the update is not worth its inflation.
  bool choose_weights(const PoseCovariance& before);

  TeamOptions options_;
  std::vector<CommonFeature> features_;
  std::vector<CommonMatch> matches_;
  std::vector<Sighting> sightings_;
  std::vector<double> weights_;
  std::vector<double> trial_weights_;
  CommonRows rows_;
  CiUpdate update_;
  AgreementGate gate_;
};

}  // namespace covey
