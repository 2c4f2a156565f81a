#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace covey {

using Eigen::Matrix3d;
using Eigen::Vector2d;
using Eigen::Vector3d;

/// Gravity pulls along the world's -z with this acceleration, in m/s^2.
inline constexpr double kGravity = 9.81;

/// `skew(a) * b == a.cross(b)`.
[[nodiscard]] inline Matrix3d skew(const Vector3d& a) {
  Matrix3d m;
  m << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return m;
}

/// The rotation by |phi| about phi.
[[nodiscard]] Matrix3d exp_so3(const Vector3d& phi);

/// The inverse of exp_so3, with an angle of at most pi.
[[nodiscard]] Vector3d log_so3(const Matrix3d& rotation);

/// `Exp(phi + d) = Exp(left_jacobian(phi) * d) * Exp(phi)` to first order in d.
[[nodiscard]] Matrix3d left_jacobian(const Vector3d& phi);

/// The rotation nearest to a matrix that rounding has moved off SO(3).
[[nodiscard]] Matrix3d renormalized(const Matrix3d& rotation);

}  // namespace covey
