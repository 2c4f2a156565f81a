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
  std::span<const char> test(const CiUpdate& update, const RobotState& state, const Rows& rows,
                             std::span<const CommonRows::Group> groups);

  /// The drift of the robot that the groups which passed ask for, by generalized least squares. Its covariance holds
  /// the robot's and the windows'.
  struct Drift {
    Eigen::Vector4d information_vector;
    Eigen::Matrix4d information;

    /// Whether those errors explain it. Each of several vague matches can pass alone, and all agree on a look-alike.
    [[nodiscard]] bool is_plausible() const;
  };
  [[nodiscard]] Drift drift() const;

 private:
  /// `v' M^-1 v` on the group's rows, as a share of the gate.
  double statistic(const ConstMatrixRef& m, const ConstMatrixRef& v, const CommonRows::Group& group);
  void exclude(const CommonRows::Group& group);

  std::vector<char> passes_;
  Scratch stacked_;
  /// `X' S^-1 X` for the innovation S of the groups that remain, where `X = [I, G, residual]` and G is the rows'
  /// Jacobian along the drift.
  Scratch inverse_;
  Scratch directions_;
  Scratch work_;
};

}  // namespace covey
