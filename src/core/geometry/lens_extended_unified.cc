// The model of Khomutenko, Garcia and Martinet. With `e = sqrt(beta (p.x^2 + p.y^2) + p.z^2)`:
//   d = p.xy / (alpha e + (1 - alpha) p.z),
// where that denominator is positive and `alpha p.z + (1 - alpha) e > 0`.

#include <cmath>

#include "geometry/lens.h"

namespace covey::lens {
namespace {

bool distort_extended_unified(Coefficients k, const Vector3d& p, Distorted& out) {
  const double alpha = k.refined[0];
  const double beta = k.refined[1];
  const double s = p.head<2>().squaredNorm();
  const double e = std::sqrt(beta * s + p.z() * p.z());
  const double depth = alpha * e + (1 - alpha) * p.z();
  if (!(depth > 1e-3 * e && alpha * p.z() + (1 - alpha) * e > 0)) return false;
  out.d = p.head<2>() / depth;
  const Vector2d d_depth = -out.d / depth;
  out.d_point =
      d_depth * Eigen::RowVector3d(alpha * beta * p.x() / e, alpha * beta * p.y() / e, alpha * p.z() / e + 1 - alpha);
  out.d_point.diagonal().array() += 1 / depth;
  out.d_coefficients = d_depth * Eigen::RowVector4d(e - p.z(), alpha * s / (2 * e), 0, 0);
  return true;
}

std::optional<Vector3d> undistort_extended_unified(Coefficients k, const Vector2d& d) {
  const double alpha = k.refined[0];
  const double stretched = k.refined[1] * d.squaredNorm();
  const double discriminant = 1 - (2 * alpha - 1) * stretched;
  if (!(discriminant > 0)) return std::nullopt;
  const double denominator = alpha * std::sqrt(discriminant) + 1 - alpha;
  if (!(denominator > 0)) return std::nullopt;
  return Vector3d(d.x(), d.y(), (1 - alpha * alpha * stretched) / denominator).normalized();
}

}  // namespace

// A refined alpha may lie a little outside the model's 0 to 1, and must read back.
const Model kExtendedUnified = {distort_extended_unified, undistort_extended_unified,
                                [](Coefficients /*k*/) { return 1.0; },
                                [](Coefficients k) { return std::abs(k.refined[0] - 0.5) < 0.6 && k.refined[1] > 0; },
                                "alpha is not between 0 and 1, or beta is not positive; the intrinsics of an eucm lens "
                                "are alpha, beta, fu, fv, cu, cv"};

}  // namespace covey::lens
