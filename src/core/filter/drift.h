#pragma once

#include "filter/filter.h"

namespace covey {

// Drift is a shift and a yaw about some point, in that order. It is also the error of a transform between two worlds.

/// The shift and yaw of a pose's covariance.
[[nodiscard]] Eigen::Matrix4d drift_covariance(const PoseCovariance& pose);
/// The other way round, with no tilt.
[[nodiscard]] PoseCovariance pose_covariance_of(const Eigen::Matrix4d& drift);

/// What is left of it without them.
[[nodiscard]] PoseCovariance tilt_of(const PoseCovariance& pose);

/// The shift and yaw that the error of a pose gives a point that is fixed to it, `lever` further on.
[[nodiscard]] Eigen::Matrix<double, 4, kPoseSize> drift_at_jacobian(const Vector3d& lever);

/// The covariance of the same drift, with its yaw about a point that is `lever` further on.
[[nodiscard]] Eigen::Matrix4d drift_about(const Eigen::Matrix4d& covariance, const Vector3d& lever);

/// Turns the three-vectors in a range of a covariance's variables about z.
void turn_covariance(MatrixRef covariance, int first_col, int end_col, const Matrix3d& yaw);

[[nodiscard]] Eigen::Matrix4d turned_drift(Eigen::Matrix4d covariance, const Matrix3d& yaw);

/// Adds a drift about the robot's position to the whole state, so many times. Minus once takes it out again.
void widen_drift(Filter& filter, const RobotState& state, const Eigen::Matrix4d& covariance, double times = 1);

/// Moves a state into another world. `covariance` is the transform's, about the old world's origin.
void move_to_world(Filter& filter, RobotState& state, const Pose& T_new_old, const Eigen::Matrix4d& covariance);

/// Defines the world by the state's present position and yaw, which then have no error. Nothing observable changes.
void anchor_world(Filter& filter, const RobotState& state);

}  // namespace covey
