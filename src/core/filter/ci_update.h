#pragma once

#include <span>
#include <vector>

#include "filter/filter.h"

namespace covey {

/// Rows that also depend on other estimates, whose correlation with the filter's and with each other's is unknown:
/// `residual = H e_own + sum_o e_o + n`. This is equation (18) of the paper, once the landmark is eliminated.
struct CiRows {
  Rows own;
  Scratch independent;          ///< The covariance of n, which is independent of all the rest.
  std::vector<Scratch> others;  ///< The covariance of each e_o: `H_o P_o H_o'`, and that estimate's own noise.
};

/// Which part of the robot's own error may be correlated with the others', and so is inflated. By default all of it.
struct CiScope {
  /// Spares the calibration and all that it explains, as each robot has a camera of its own. The calibration is
  /// constant and hard to observe, so inflating it again and again throws away more than the peers bring.
  bool spare_calibration = false;
  /// Inflates nothing but the drift, and that only after the update. The estimate is then a running mean of all that
  /// the robot has heard, where plain intersection forgets its own landmarks and biases as fast as it learns from
  /// others. The drift is widened to the bound that intersection gives for the gain that was used. The other errors
  /// are taken to be independent of the windows', so this is no bound on the whole state.
  bool drift_only = false;
};

/// Covariance intersection. With weights that sum to one, `diag(P / w_own, P_1 / w_1, ...)` bounds the joint covariance
/// whatever the cross-covariances are, and the EKF update on that bound is consistent. The bound is
/// equation (19) of the paper, and the update is equations (20) to (22).
class CiUpdate {
 public:
  /// Prepares the calls below for these rows and the filter as it is now. `rows` must outlive them.
  void predict(const Filter& filter, const RobotState& state, const CiRows& rows, const CiScope& scope = {});

  /// The covariance of the residual if all estimates were independent: the bound without its inflation.
  void plain_innovation(MatrixRef out) const;

  /// The covariance that the state's pose would have after a plain intersection. The robot's weight is what `weights`,
  /// one for each of the others, leave of 1. Not finite if the update is impossible.
  [[nodiscard]] PoseCovariance pose_covariance_after(std::span<const double> weights);

  /// Updates the filter. False, with the estimate unchanged, if the rows are not finite.
  bool apply(Filter& filter, RobotState& state, std::span<const double> weights);

  /// The same for rows that see the others only through ties, whose random walk stands for the inflation of the offset.
  /// The drift of the robot's map is left as wide as it was, as intersection leaves it between estimates of like
  /// quality. So no robot becomes sure by hearing its own errors again. What is put back joins the shared drift.
  bool apply_through_ties(Filter& filter, RobotState& state, std::span<const double> weights);

 private:
  /// By the last update.
  [[nodiscard]] Eigen::Matrix4d fall_of_drift(const RobotState& state) const;
  void find_calibration_part(const Filter& filter, const RobotState& state);
  /// Sets `spared_seen_` from `spared_`.
  void project_spared(const RobotState& state);
  /// The update on the prior `keep * P - share * F F'`.
  bool update(Filter& filter, std::span<const double> weights, double keep, double share);
  /// Adds the noise and the others' inflated terms to the lower triangle of `out`, as in equation (22).
  void add_noise(std::span<const double> weights, MatrixRef out) const;

  const CiRows* rows_ = nullptr;
  bool is_drift_only_ = false;
  PoseCovariance pose_covariance_;
  Innovation innovation_;
  Scratch own_;  ///< `[H P H'; P_pose H']`
  /// With F F' the part of the covariance that is spared, the prior is `P + (1 / w_own - 1) (P - F F')`. Where only the
  /// drift is inflated, F F' is the state's shared drift, and the prior is `P - F F'`.
  bool spares_ = false;
  Scratch spared_;       ///< F
  Scratch spared_seen_;  ///< `[H F; F_pose]`
  Scratch work_;
};

}  // namespace covey
