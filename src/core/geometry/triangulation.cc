#include "geometry/triangulation.h"

#include <array>
#include <cmath>

namespace covey {

// In inverse depth the problem is nearly linear at any range, so Gauss-Newton can start at infinity. In the anchor's
// frame a ray's sight is `s = (x, y, 1) + z b` for its baseline b, and the Jacobian of the unit sight u is
// `(I - u u') [e1 e2 b] / |s|`. Its products are written out in scalars, which is several times as fast.
InverseDepthFit fit_inverse_depth(std::span<const Ray> rays) {
  constexpr int kMaxSteps = 8;
  const Ray& anchor = rays.back();
  InverseDepthFit fit{InverseDepthPoint::of({.offset = anchor.direction, .weight = 0}, anchor.origin)};
  const Matrix3d& R = fit.point.T_world_anchor.rotation;
  const auto turned = [&R](double x, double y, double z) {
    const auto along = [&](int i) { return R(0, i) * x + R(1, i) * y + R(2, i) * z; };
    return std::array{along(0), along(1), along(2)};
  };
  Vector3d& p = fit.point.coordinates;
  for (int iteration = 0; iteration < kMaxSteps; ++iteration) {
    double xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0, gx = 0, gy = 0, gz = 0;
    for (const auto& [origin, direction] : rays) {
      const auto [bx, by, bz] =
          turned(anchor.origin.x() - origin.x(), anchor.origin.y() - origin.y(), anchor.origin.z() - origin.z());
      const auto [dx, dy, dz] = turned(direction.x(), direction.y(), direction.z());
      const double sx = p.x() + p.z() * bx, sy = p.y() + p.z() * by, sz = 1 + p.z() * bz;
      const double w = 1 / (sx * sx + sy * sy + sz * sz);
      const double b_along = w * (sx * bx + sy * by + sz * bz);
      const double d_along = w * (sx * dx + sy * dy + sz * dz);
      const double cx = bx - b_along * sx, cy = by - b_along * sy, cz = bz - b_along * sz;  // Across the sight.
      xx += w * (1 - w * sx * sx);
      xy -= w * w * sx * sy;
      yy += w * (1 - w * sy * sy);
      xz += w * cx;
      yz += w * cy;
      zz += w * (cx * cx + cy * cy + cz * cz);
      const double root = std::sqrt(w);
      gx += root * (dx - d_along * sx);
      gy += root * (dy - d_along * sy);
      gz += root * (cx * dx + cy * dy + cz * dz);
    }
    // The depth first, with the direction eliminated.
    const double minor = xx * yy - xy * xy;
    const double kx = (yy * xz - xy * yz) / minor, ky = (xx * yz - xy * xz) / minor;
    const double depth_information = zz - kx * xz - ky * yz;
    if (!(minor * depth_information > 1e-18)) return {{fit.point.T_world_anchor}};
    const double z = (gz - kx * gx - ky * gy) / depth_information;
    const double x = (yy * gx - xy * gy) / minor - kx * z, y = (xx * gy - xy * gx) / minor - ky * z;
    p = {p.x() + x, p.y() + y, p.z() + z};
    fit.baseline_m = std::sqrt(depth_information);
    if (x * gx + y * gy + z * gz < 1e-11) break;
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
