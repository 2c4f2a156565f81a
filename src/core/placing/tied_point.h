#pragma once

#include "aiding/recent_path.h"
#include "frames/ties.h"

namespace covey {

/// A tie is made once its yaw is known to this, where an error of two sigmas bends a way by 4%.
inline constexpr double kLinearYawSigmaRad = 0.15;

/// A point of the robot's home, in the frame of a surveyed tie. It is all that GNSS, positions and ranges to surveyed
/// radios see of the robot.
struct TiedPoint {
  TiedPoint(const LocalTie& tie, const Vector3d& point_in_home);

  /// Adds to the newest group the blocks of `weights * position`, where the point is this one of the robot's path.
  void add_blocks(const ConstMatrixRef& weights, const RobotState& state, const PastPoint& past, Rows& rows) const;

  Vector3d position;
  Matrix3d by_point;
  Eigen::Matrix<double, 3, 4> by_tie;
  int tie_col;
};

/// `H P H'`.
[[nodiscard]] Eigen::MatrixXd predicted_covariance(const Filter& filter, const Rows& rows);

/// By how much of its length a stretch of the robot's recent path may be wrong.
[[nodiscard]] double drift_share_of(const Filter& filter, const RobotState& state);

/// Adds a variable with errors of its own, and returns its first column.
int add_variable(Filter& filter, RobotState& state, uint64_t key, const Eigen::VectorXd& value,
                 const Eigen::VectorXd& sigmas, double walk = 0);

}  // namespace covey
