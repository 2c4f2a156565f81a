#pragma once

#include "wire/snapshot.h"

namespace covey {

using Matrix5d = Eigen::Matrix<double, 5, 5>;

/// What a shift, a yaw and a change of scale about one point do to a point that is `lever` further on.
[[nodiscard]] Eigen::Matrix<double, 3, 5> similarity_jacobian(const Vector3d& lever);

/// The part of a window's error that moves all of it alike, and which it shares with its neighbours: a shift, and a yaw
/// and a scale about its newest position.
struct WindowDrift {
  Vector3d position = Vector3d::Zero();
  double age_s = 0;
  /// The largest such error that is independent of the rest of the window's.
  Matrix5d common = Matrix5d::Zero();
  Eigen::MatrixXd factor = {};                      ///< F, where `F F'` is what that adds to the window's covariance.
  Eigen::Matrix4d whole = Eigen::Matrix4d::Zero();  ///< All shift and yaw of the newest pose.
};

[[nodiscard]] WindowDrift window_drift_of(const Snapshot& snapshot);

}  // namespace covey
