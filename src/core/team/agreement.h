#pragma once

#include "team/common_rows.h"

namespace covey {

/// The gate on common features, on the innovation without the inflation of covariance intersection.
///
/// Two robots' drift can be so uncertain that any one match looks plausible. But all matches share that drift, which is
/// only a yaw and a shift, so each is also held against what the others predict for it.
class AgreementGate {
 public:
  /// For each group, whether it passes.
  std::span<const char> test(const CiUpdate& update, const Rows& rows, std::span<const CommonRows::Group> groups);

 private:
  /// `v' M^-1 v` on the group's rows, as a share of the gate.
  double statistic(const ConstMatrixRef& m, const ConstMatrixRef& v, const CommonRows::Group& group);
  void exclude(const CommonRows::Group& group);

  std::vector<char> passes_;
  Scratch stacked_;
  Scratch inverse_;  ///< Of the innovation of the groups that remain, with `inverse * residual` as its last row.
  Scratch work_;
};

}  // namespace covey
