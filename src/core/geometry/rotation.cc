#include "geometry/rotation.h"

#include <cmath>

namespace covey {
namespace {

/// Below this angle the series' next terms vanish in double precision.
constexpr double kSmallAngle = 1e-5;

}  // namespace

Matrix3d exp_so3(const Vector3d& phi) {
  const double angle = phi.norm();
  const double scale = angle < kSmallAngle ? 0.5 - angle * angle / 48 : std::sin(angle / 2) / angle;
  return Eigen::Quaterniond(std::cos(angle / 2), scale * phi.x(), scale * phi.y(), scale * phi.z()).toRotationMatrix();
}

Vector3d log_so3(const Matrix3d& rotation) {
  const Eigen::Quaterniond q(rotation);
  const double sine = q.vec().norm();
  const double scale = sine < kSmallAngle * kSmallAngle ? 2 : 2 * std::atan2(sine, std::abs(q.w())) / sine;
  return std::copysign(scale, q.w()) * q.vec();
}

Matrix3d left_jacobian(const Vector3d& phi) {
  const double angle = phi.norm();
  const Matrix3d k = skew(phi);
  if (angle < kSmallAngle) return Matrix3d::Identity() + k / 2 + k * k / 6;
  const double half_sinc = std::sin(angle / 2) / angle;
  return Matrix3d::Identity() + 2 * half_sinc * half_sinc * k +
         (angle - std::sin(angle)) / (angle * angle * angle) * k * k;
}

Matrix3d renormalized(const Matrix3d& rotation) { return Eigen::Quaterniond(rotation).normalized().toRotationMatrix(); }

}  // namespace covey
