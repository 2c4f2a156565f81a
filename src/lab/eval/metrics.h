#pragma once

#include "eval/alignment.h"

namespace covey::eval {

/// A statistic of the angles and of the lengths of pose errors.
struct Error {
  double deg = 0;
  double m = 0;
};

/// Normalized estimation error squared, `e^T P^-1 e`. A consistent estimator has a mean of 3 in each.
struct Nees {
  double position = 0;
  double orientation = 0;
};

/// The error of one pose in the truth's world: `p_true = p + position_m`, `R_true = Exp(orientation_rad) R`.
struct PoseError {
  int64_t t_ns = 0;
  Eigen::Vector3d position_m = Eigen::Vector3d::Zero();
  Eigen::Vector3d orientation_rad = Eigen::Vector3d::Zero();
  Eigen::Vector3d sigma_position_m = Eigen::Vector3d::Zero();  ///< Along the same axes; zero without a covariance.
  Eigen::Vector3d sigma_orientation_rad = Eigen::Vector3d::Zero();
  std::optional<Nees> nees;  ///< Nothing unless both blocks of the covariance are positive definite.
};

/// The error of each pair, once `alignment` has moved the estimate and its covariance.
[[nodiscard]] std::vector<PoseError> error_series(std::span<const PosePair> pairs, const Similarity& alignment = {});

/// Absolute trajectory error: the root mean square of the series. NaN if that is empty.
[[nodiscard]] Error ate(std::span<const PoseError> series);
[[nodiscard]] Error ate(std::span<const PosePair> pairs, Alignment alignment);

/// Over the poses that have one.
[[nodiscard]] std::optional<Nees> mean_nees(std::span<const PoseError> series);

/// The position RMSE over the last half of every robot's pairs, after one position-and-yaw alignment of them all.
[[nodiscard]] double team_ate_m(std::span<const std::vector<PosePair>> robots);

struct Rpe {
  double length_m = 0;
  size_t segments = 0;  ///< With none, the errors are NaN.
  Error rmse;
  Error mean;
};

/// Relative pose error, `(T_true_i^-1 T_true_j)^-1 (T_i^-1 T_j)`. Each pose i begins a segment. It ends at the pose j
/// whose distance along the true path is nearest to `length_m`, and counts if that is within 10%.
[[nodiscard]] Rpe rpe(std::span<const PosePair> pairs, double length_m);

/// The length of the true path.
[[nodiscard]] double distance_m(std::span<const PosePair> pairs);

/// 1, 2, 5, 10, 20, ... up to half of `path_m`.
[[nodiscard]] std::vector<double> default_segment_lengths_m(double path_m);

}  // namespace covey::eval
