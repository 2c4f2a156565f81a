// OpenCV's model. With `(x, y) = p.xy / p.z` and `s = x^2 + y^2`, for `p.z > 0`:
//   d = (x, y) (1 + k1 s + k2 s^2 + k3 s^3) / (1 + k4 s + k5 s^2 + k6 s^3)
//       + (2 p1 x y + p2 (s + 2 x^2), p1 (s + 2 y^2) + 2 p2 x y) + (s1 s + s2 s^2, s3 s + s4 s^2).
// A sensor that is tilted by tau_x and tau_y then sees d through a homography.

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "geometry/lens.h"

namespace covey::lens {
namespace {

/// This is 85 degrees off the axis, which no lens of this model reaches.
constexpr double kMaxPinholeTangent = 12;

/// The usual case, in which all the fixed coefficients are zero: d at `(x, y)`, and its symmetric Jacobian. It is the
/// most frequent call of a frame, and is written in scalars, which stay in registers.
struct FourCoefficients {
  FourCoefficients(const double* k, double x, double y) : s(x * x + y * y) {
    const double radial = 1 + s * (k[0] + k[1] * s);
    const double d_radial = 2 * k[0] + 4 * k[1] * s;
    u = radial * x + k[2] * 2 * x * y + k[3] * (s + 2 * x * x);
    v = radial * y + k[2] * (s + 2 * y * y) + k[3] * 2 * x * y;
    xx = radial + d_radial * x * x + 2 * k[2] * y + 6 * k[3] * x;
    xy = d_radial * x * y + 2 * k[2] * x + 2 * k[3] * y;
    yy = radial + d_radial * y * y + 6 * k[2] * y + 2 * k[3] * x;
  }

  /// The radius grows at `1 + 3 k1 s + 5 k2 s^2`, which must stay positive all the way out to s.
  [[nodiscard]] bool is_in_domain(const double* k) const {
    const double slowest = k[1] > 0 && k[0] < 0 ? std::min(s, -0.3 * k[0] / k[1]) : s;
    return s < kMaxPinholeTangent * kMaxPinholeTangent && 1 + slowest * (3 * k[0] + 5 * k[1] * slowest) > 0;
  }

  double s, u, v, xx, xy, yy;
};

bool distort_four_coefficients(const double* k, const Vector3d& p, Distorted& out) {
  if (!(p.z() > 0)) return false;
  const double w = 1 / p.z();
  const double x = p.x() * w;
  const double y = p.y() * w;
  const FourCoefficients at(k, x, y);
  if (!at.is_in_domain(k)) return false;
  const double s = at.s;
  out.d = {at.u, at.v};
  out.d_coefficients << x * s, x * s * s, 2 * x * y, s + 2 * x * x, y * s, y * s * s, s + 2 * y * y, 2 * x * y;
  out.d_point << w * at.xx, w * at.xy, -w * (at.xx * x + at.xy * y), w * at.xy, w * at.yy, -w * (at.xy * x + at.yy * y);
  return true;
}

/// Plain Newton steps. Nothing if they do not end in the domain, which may still hold an answer.
std::optional<Vector3d> undistort_four_coefficients(const double* k, const Vector2d& d) {
  double x = d.x();
  double y = d.y();
  for (int i = 0; i < kNewtonSteps; ++i) {
    const FourCoefficients at(k, x, y);
    const double error_u = d.x() - at.u;
    const double error_v = d.y() - at.v;
    if (error_u * error_u + error_v * error_v < kNewtonTolerance * kNewtonTolerance) {
      const double z = 1 / std::sqrt(1 + at.s);
      return at.is_in_domain(k) ? std::optional(Vector3d(x * z, y * z, z)) : std::nullopt;
    }
    const double gain = 1 / (at.xx * at.yy - at.xy * at.xy);
    x += gain * (at.yy * error_u - at.xy * error_v);
    y += gain * (at.xx * error_v - at.xy * error_u);
  }
  return std::nullopt;
}

struct RadialFactor {
  double value;
  double d_s;
  double denominator;

  RadialFactor(Coefficients coefficients, double s) {
    const double* k = coefficients.refined;
    const Fixed& f = *coefficients.fixed;
    denominator = 1 + s * (f[1] + s * (f[2] + s * f[3]));
    value = (1 + s * (k[0] + s * (k[1] + s * f[0]))) / denominator;
    d_s = (k[0] + s * (2 * k[1] + s * 3 * f[0]) - value * (f[1] + s * (2 * f[2] + s * 3 * f[3]))) / denominator;
  }
};

/// Whether d moves outward all the way from the axis to `m`. The slope of a rational function has no simple minimum, so
/// it is tried at even steps of the radius.
bool grows_out_to(Coefficients k, const Vector2d& m) {
  constexpr double kStep = 0.125;
  const Fixed& f = *k.fixed;
  const double radius = m.norm();
  // Along this direction, the tangential and prism terms add `quadratic r^2 + quartic r^4` to the radius.
  const Vector2d outward = m.normalized();
  const double quadratic = outward.dot(Vector2d(3 * k.refined[3] + f[4], 3 * k.refined[2] + f[6]));
  const double quartic = outward.dot(Vector2d(f[5], f[7]));
  for (int step = 1;; ++step) {
    const double r = std::min(radius, step * kStep);
    const RadialFactor radial(k, r * r);
    const double slope = radial.value + 2 * r * (quadratic + r * (radial.d_s + 2 * r * quartic));
    if (!(radial.value > 0 && slope > 0)) return false;
    if (r == radius) return true;
  }
}

bool tilt_sensor(double tau_x, double tau_y, Distorted& out) {
  const Matrix3d R = exp_so3({0, -tau_y, 0}) * exp_so3({-tau_x, 0, 0});
  Matrix3d along_axis;
  along_axis << R(2, 2), 0, -R(0, 2), 0, R(2, 2), -R(1, 2), 0, 0, 1;
  const Matrix3d H = along_axis * R;
  const Vector3d seen = H * out.d.homogeneous();
  if (!(seen.z() > 0)) return false;
  out.d = seen.hnormalized();
  const Eigen::Matrix2d slope = (H.topLeftCorner<2, 2>() - out.d * H.bottomLeftCorner<1, 2>()) / seen.z();
  out.d_point = slope * out.d_point;
  out.d_coefficients = slope * out.d_coefficients;
  return true;
}

bool distort_radial_tangential(Coefficients coefficients, const Vector3d& p, Distorted& out) {
  const double* k = coefficients.refined;
  const Fixed& f = *coefficients.fixed;
  if (f == Fixed{}) return distort_four_coefficients(k, p, out);
  if (!(p.z() > 0)) return false;
  const Vector2d m = p.hnormalized();
  const double x = m.x();
  const double y = m.y();
  const double s = m.squaredNorm();
  if (!(s < kMaxPinholeTangent * kMaxPinholeTangent) || !grows_out_to(coefficients, m)) return false;

  const RadialFactor radial(coefficients, s);
  const Vector2d prism(f[4], f[6]);
  const Vector2d prism_squared(f[5], f[7]);
  out.d_coefficients << m * s / radial.denominator, m * s * s / radial.denominator, Vector2d(2 * x * y, s + 2 * y * y),
      Vector2d(s + 2 * x * x, 2 * x * y);
  out.d = radial.value * m + k[2] * out.d_coefficients.col(2) + k[3] * out.d_coefficients.col(3) +
          s * (prism + s * prism_squared);
  const double mixed = 2 * k[2] * x + 2 * k[3] * y;
  Eigen::Matrix2d d_m;
  d_m << radial.value + 2 * k[2] * y + 6 * k[3] * x, mixed, mixed, radial.value + 6 * k[2] * y + 2 * k[3] * x;
  d_m += 2 * (radial.d_s * m + prism + 2 * s * prism_squared) * m.transpose();
  if (!(d_m.determinant() > 0)) return false;
  out.d_point << d_m / p.z(), -d_m * m / p.z();
  return (f[8] == 0 && f[9] == 0) || tilt_sensor(f[8], f[9], out);
}

std::optional<Vector3d> undistort_radial_tangential(Coefficients k, const Vector2d& d) {
  if (auto plain = *k.fixed == Fixed{} ? undistort_four_coefficients(k.refined, d) : std::nullopt) return plain;
  Vector3d ray(0, 0, 1);
  Vector2d step = d;
  for (int i = 0; i < 2 * kNewtonSteps; ++i) {
    const Vector3d next = ray + Vector3d(step.x(), step.y(), 0);
    Distorted at;
    if (!distort_radial_tangential(k, next, at)) {
      step /= 2;
      continue;
    }
    ray = next;
    const Vector2d error = d - at.d;
    if (error.norm() < kNewtonTolerance) return ray.normalized();
    step = Eigen::Matrix2d(at.d_point.leftCols<2>()).inverse() * error;
  }
  return std::nullopt;
}

}  // namespace

const Model kRadialTangential = {distort_radial_tangential, undistort_radial_tangential};

}  // namespace covey::lens
