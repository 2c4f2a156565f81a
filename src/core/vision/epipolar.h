#pragma once

#include <span>

#include "geometry/rotation.h"

namespace covey {

using Eigen::Matrix3f;
using Eigen::Vector3f;

/// Unit rays to one point from two cameras.
struct RayPair {
  Vector3f first;
  Vector3f second;
};

/// How the first camera lies in the second's frame, without scale: `p_second = rotation * p_first + s * direction`.
struct TwoViews {
  Matrix3f rotation = Matrix3f::Identity();
  Vector3f direction = Vector3f::UnitX();

  /// How far, in radians, the rays must turn in all to meet (Sampson's distance on the sphere), with a sign.
  /// The Jacobian is by `(dtheta, d)` in `Exp(dtheta) * rotation` and `direction + d`, at rays that meet.
  [[nodiscard]] float error_rad(const RayPair& pair, Eigen::Matrix<float, 6, 1>* jacobian = nullptr) const;
};

/// What is known of the rotation beforehand: a mean, and the standard deviation about each of the second's axes.
struct RotationPrior {
  Matrix3f mean;
  Vector3f sigma_rad;
};

/// Gauss-Newton steps on the pairs' errors, under a loss that ignores those well beyond `scale_rad`.
/// With no baseline any direction fits, and the rotation is still found.
[[nodiscard]] TwoViews refine(TwoViews views, std::span<const RayPair> pairs, const RotationPrior& prior,
                              float scale_rad, int steps);

}  // namespace covey
