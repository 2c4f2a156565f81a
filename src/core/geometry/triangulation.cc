#include "geometry/triangulation.h"

#include <Eigen/LU>
#include <cmath>

namespace covey {

// In inverse depth the problem is nearly linear at any range, so Gauss-Newton can start at infinity.
InverseDepthFit fit_inverse_depth(std::span<const Ray> rays) {
  constexpr int kMaxSteps = 8;
  const Ray& anchor = rays.back();
  InverseDepthFit fit{InverseDepthPoint::of({.offset = anchor.direction, .weight = 0}, anchor.origin)};
  Vector3d& x = fit.point.coordinates;
  Matrix3d basis = fit.point.T_world_anchor.rotation;
  for (int iteration = 0; iteration < kMaxSteps; ++iteration) {
    Matrix3d information = Matrix3d::Zero();
    Vector3d gradient = Vector3d::Zero();
    for (const Ray& ray : rays) {
      basis.col(2) = anchor.origin - ray.origin;
      const Vector3d sight = anchor.direction + basis * x;
      const double inverse_length = 1 / sight.norm();
      const Vector3d unit = sight * inverse_length;
      const Matrix3d jacobian = (basis - unit * (unit.transpose() * basis)) * inverse_length;
      information.noalias() += jacobian.transpose() * jacobian;
      gradient.noalias() += jacobian.transpose() * ray.direction;
    }
    if (!(information.determinant() > 1e-18)) return {{fit.point.T_world_anchor}};
    const Matrix3d covariance = information.inverse();
    const Vector3d step = covariance * gradient;
    x += step;
    fit.baseline_m = 1 / std::sqrt(covariance(2, 2));
    if (step.dot(gradient) < 1e-11) break;
  }
  return fit;
}

std::optional<Triangulation> triangulate(std::span<const Ray> rays) {
  if (rays.size() < 2) return std::nullopt;
  const auto [point, baseline_m] = fit_inverse_depth(rays);
  if (!(point.inverse_depth() > 0)) return std::nullopt;
  const Vector3d position = point.position();
  for (const Ray& ray : rays) {
    if (!(ray.direction.dot(position - ray.origin) > 0)) return std::nullopt;
  }
  return Triangulation{position, (position - rays.back().origin).norm(), point.inverse_depth() * baseline_m};
}

}  // namespace covey
