#pragma once

#include "team/agreement.h"
#include "team/association.h"
#include "team/common_rows.h"

namespace covey {

/// One frame's CI update: picks the stored windows, stacks and gates their matches, and fuses them if that pays.
class Fusion {
 public:
  explicit Fusion(const TeamOptions& options) : options_(options), rows_(options) {}

  /// Returns the peers whose landmarks were fused.
  std::vector<int> fuse(Filter& filter, Odometry& odometry, History& history, const Association& association);

 private:
  void find_matches(const Odometry& odometry, const History& history, const Association& association);
  void keep_best_windows();
  bool build_and_gate(const Filter& filter, const Odometry& odometry);
  bool choose_weights(const PoseCovariance& before);

  TeamOptions options_;
  std::vector<CommonFeature> features_;
  std::vector<CommonMatch> matches_;
  std::vector<CommonMatch> kept_;
  std::vector<Sighting> sightings_;
  std::vector<double> weights_;
  CommonRows rows_;
  CiUpdate update_;
  AgreementGate gate_;
};

}  // namespace covey
