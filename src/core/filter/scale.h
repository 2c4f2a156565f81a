#pragma once

#include "filter/robot_state.h"

namespace covey {

// One camera sees the same if all lengths grow by one factor. The share by which they are all too short is the error of
// the scale, and only the accelerometer or a second camera tells it.

/// The variance of the velocity across its own direction, which the scale does not affect.
[[nodiscard]] double variance_across_velocity(const Navigation& state, const ConstMatrixRef& covariance);

/// Makes `row` such that `row' e` is the error of the scale: a weighted mean of the relative errors of the speed and of
/// the landmarks' ranges. It fades to zero where the state has no length to go by, as at rest with no landmark. With
/// wheels, it is the error of their scale.
void find_scale_row(const RobotState& robot_state, const ConstMatrixRef& covariance, Eigen::VectorXd& row);

/// The sigma of that error.
[[nodiscard]] double scale_sigma(const RobotState& robot_state, const ConstMatrixRef& covariance);

/// Adds an error of the scale with this sigma, by which all lengths grow from `centre`. `of_wheels` makes it that of
/// the wheels' scale.
void widen_scale(const RobotState& robot_state, const MatrixRef& covariance, const Vector3d& centre, double sigma,
                 bool of_wheels = false);

}  // namespace covey
