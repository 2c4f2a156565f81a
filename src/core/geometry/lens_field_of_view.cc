// The model of Devernay and Faugeras. With `r = |p.xy|`, also somewhat beyond 90 degrees:
//   d = atan2(2 tan(w / 2) r, p.z) / w * p.xy / r.

#include <cmath>

#include "geometry/lens.h"

namespace covey::lens {
namespace {

/// As w goes to zero, the model becomes a pinhole and its formula 0 / 0.
double nonzero_w(Coefficients k) { return std::abs(k.refined[0]) < 1e-5 ? 1e-5 : k.refined[0]; }

double field_of_view_slope(Coefficients k) { return 2 * std::tan(nonzero_w(k) / 2) / nonzero_w(k); }

bool distort_field_of_view(Coefficients k, const Vector3d& p, Distorted& out) {
  const double w = nonzero_w(k);
  const double gain = 2 * std::tan(w / 2);
  const double r = p.head<2>().norm();
  const double angle = std::atan2(gain * r, p.z());
  const double squared = gain * gain * r * r + p.z() * p.z();
  if (!(squared > 0 && std::abs(angle) < kMaxFisheyeAngle)) return false;

  const bool on_axis = r < 1e-9 * p.z();
  const Vector2d outward = on_axis ? Vector2d::Zero() : Vector2d(p.head<2>() / r);
  const double scale = on_axis ? gain / (w * p.z()) : angle / (w * r);
  const double rate = gain / (w * squared);
  out.d = scale * p.head<2>();
  out.d_point << scale * Eigen::Matrix2d::Identity() + (rate * p.z() - scale) * outward * outward.transpose(),
      -rate * p.head<2>();
  out.d_coefficients.setZero();
  out.d_coefficients.col(0) = ((1 + gain * gain / 4) * p.z() / squared - scale) / w * p.head<2>();
  return true;
}

std::optional<Vector3d> undistort_field_of_view(Coefficients k, const Vector2d& d) {
  const double w = nonzero_w(k);
  const double radius = d.norm();
  if (radius < kNewtonTolerance) return Vector3d::UnitZ();
  if (!(std::abs(radius * w) < kMaxFisheyeAngle)) return std::nullopt;
  const Vector2d across = std::sin(radius * w) / (2 * std::tan(w / 2) * radius) * d;
  return Vector3d(across.x(), across.y(), std::cos(radius * w)).normalized();
}

}  // namespace

const Model kFieldOfView = {distort_field_of_view, undistort_field_of_view, field_of_view_slope,
                            [](Coefficients k) { return std::abs(k.refined[0]) < 3; },
                            "w is not between 0 and 3; give the one coefficient of a fov lens in radians"};

}  // namespace covey::lens
