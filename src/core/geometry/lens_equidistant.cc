// Kannala and Brandt's model. With `a` the angle between p and the z axis, also somewhat beyond 90 degrees:
//   d = a (1 + k1 a^2 + k2 a^4 + k3 a^6 + k4 a^8) p.xy / |p.xy|.

#include <algorithm>
#include <cmath>

#include "geometry/lens.h"

namespace covey::lens {
namespace {

double fisheye_radius(const double* k, double a) {
  const double s = a * a;
  return a * (1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3]))));
}

double fisheye_slope(const double* k, double a) {
  const double s = a * a;
  return 1 + s * (3 * k[0] + s * (5 * k[1] + s * (7 * k[2] + s * 9 * k[3])));
}

bool distort_equidistant(Coefficients coefficients, const Vector3d& p, Distorted& out) {
  const double* k = coefficients.refined;
  const double r = p.head<2>().norm();
  if (r < 1e-9 * p.z()) {
    out.d = p.head<2>() / p.z();
    out.d_point << 1 / p.z(), 0, 0, 0, 1 / p.z(), 0;
    out.d_coefficients.setZero();
    return true;
  }
  const double a = std::atan2(r, p.z());
  const double slope = fisheye_slope(k, a);
  if (!(r > 0 && a < kMaxFisheyeAngle && slope > 0)) return false;

  const Vector2d outward = p.head<2>() / r;
  const double radius = fisheye_radius(k, a);
  const double rate = slope / p.squaredNorm();
  out.d = radius * outward;
  out.d_point.leftCols<2>() =
      radius / r * Eigen::Matrix2d::Identity() + (rate * p.z() - radius / r) * outward * outward.transpose();
  out.d_point.col(2) = -rate * r * outward;
  double power = a;
  for (int i = 0; i < 4; ++i) {
    power *= a * a;
    out.d_coefficients.col(i) = power * outward;
  }
  return true;
}

std::optional<Vector3d> undistort_equidistant(Coefficients coefficients, const Vector2d& d) {
  const double* k = coefficients.refined;
  const double radius = d.norm();
  if (radius < kNewtonTolerance) return Vector3d::UnitZ();
  double a = std::min(radius, 1.5);
  for (int i = 0; i < kNewtonSteps; ++i) {
    const double slope = fisheye_slope(k, a);
    if (!(a > 0 && a < kMaxFisheyeAngle && slope > 0)) break;
    const double error = radius - fisheye_radius(k, a);
    if (std::abs(error) < kNewtonTolerance) {
      return Vector3d(std::sin(a) * d.x() / radius, std::sin(a) * d.y() / radius, std::cos(a));
    }
    a += error / slope;
  }
  return std::nullopt;
}

}  // namespace

const Model kEquidistant = {distort_equidistant, undistort_equidistant};

}  // namespace covey::lens
