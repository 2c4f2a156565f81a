#pragma once

#include <deque>

#include "filter/robot_state.h"

namespace covey {

/// Applies an update to the states, and carries their covariance along to the new estimate.
///
/// A camera sees neither a turn of the whole world nor its scale. The errors that these cause depend on the estimate,
/// so a plain EKF, whose covariance stays behind when the estimate moves, comes to believe that it has measured them.
/// Here each correction `d` of a vector of the world adds `e_rotation x d + e_scale d` to that vector's error. For the
/// rotation that is the right-invariant EKF (Barrau and Bonnabel, 2017), and it serves the purpose of the paper's
/// first-estimate Jacobians.
///
/// The rotation is the camera's and not the IMU's. Only accelerations tell how the one is turned on the other, and
/// with the IMU's rotation each correction would seem to tell that too.
class Retraction {
 public:
  /// Corrects `states` by `error`, and makes `covariance` into `keep * covariance + the squares`, carried along.
  void apply(std::deque<RobotState>& states, const Eigen::Ref<Eigen::VectorXd>& error, MatrixRef covariance,
             double keep, std::vector<Square>& squares);

 private:
  Eigen::VectorXd scale_row_;
  Scratch rows_;     ///< V', where `V' e` is each state's error of rotation and of scale.
  Scratch columns_;  ///< `[U, P V]`, where the errors become `e + U V' e`.
  Scratch small_;
};

}  // namespace covey
