#include "geometry/triangulation.h"

#include <Eigen/LU>
#include <cmath>

namespace covey {

// The point is `anchor.origin + (anchor.direction + a e1 + b e2) / rho`. In (a, b, rho) the problem is nearly linear
// at any range, so Gauss-Newton can start at infinity.
std::optional<Triangulation> triangulate(std::span<const Ray> rays) {
  constexpr int kMaxSteps = 8;
  if (rays.size() < 2) return std::nullopt;
  const Ray& anchor = rays.back();
  const Vector3d e1 = anchor.direction.unitOrthogonal();
  const Vector3d e2 = anchor.direction.cross(e1);

  Vector3d x = Vector3d::Zero();
  double variance_rho = 0;
  for (int iteration = 0; iteration < kMaxSteps; ++iteration) {
    Matrix3d information = Matrix3d::Zero();
    Vector3d gradient = Vector3d::Zero();
    for (const Ray& ray : rays) {
      Matrix3d basis;
      basis << e1, e2, anchor.origin - ray.origin;
      const Vector3d sight = anchor.direction + basis * x;
      const double inverse_length = 1 / sight.norm();
      const Vector3d unit = sight * inverse_length;
      const Matrix3d jacobian = (basis - unit * (unit.transpose() * basis)) * inverse_length;
      information.noalias() += jacobian.transpose() * jacobian;
      gradient.noalias() += jacobian.transpose() * ray.direction;
    }
    if (!(information.determinant() > 1e-18)) return std::nullopt;
    const Matrix3d covariance = information.inverse();
    const Vector3d step = covariance * gradient;
    x += step;
    variance_rho = covariance(2, 2);
    if (step.dot(gradient) < 1e-11) break;
  }
  if (!(x.z() > 0)) return std::nullopt;

  const Vector3d offset = (anchor.direction + x.x() * e1 + x.y() * e2) / x.z();
  Triangulation result{anchor.origin + offset, offset.norm(), x.z() / std::sqrt(variance_rho)};
  for (const Ray& ray : rays) {
    if (!(ray.direction.dot(result.point - ray.origin) > 0)) return std::nullopt;
  }
  return result;
}

}  // namespace covey
