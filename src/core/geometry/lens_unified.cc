// Mei and Rives's model, which Kalibr calls omni: the radial-tangential model of `p + (0, 0, xi |p|)`. It is valid for
// `p.z > -min(xi, 1 / xi) |p|`. A change of xi is nearly one of the focal length and k1, so those are refined instead.

#include <cmath>

#include "geometry/lens.h"

namespace covey::lens {
namespace {

constexpr Fixed kNoFixedCoefficients{};

bool distort_unified(Coefficients k, const Vector3d& p, Distorted& out) {
  const SphereShift shift{k.fixed->front()};
  const std::optional<Vector3d> q = shift.apply(p);
  if (!q || !kRadialTangential.distort({k.refined, &kNoFixedCoefficients}, *q, out)) return false;
  shift.chain(p, out.d_point);
  return true;
}

std::optional<Vector3d> undistort_unified(Coefficients k, const Vector2d& d) {
  return SphereShift{k.fixed->front()}.invert(kRadialTangential.undistort({k.refined, &kNoFixedCoefficients}, d));
}

}  // namespace

std::optional<Vector3d> SphereShift::apply(const Vector3d& p) const {
  const double range = p.norm();
  if (!(range + xi * p.z() > 0)) return std::nullopt;
  return Vector3d(p.x(), p.y(), p.z() + xi * range);
}

void SphereShift::chain(const Vector3d& p, Eigen::Matrix<double, 2, 3>& jacobian) const {
  jacobian += Vector2d(xi * jacobian.col(2)) * p.normalized().transpose();
}

std::optional<Vector3d> SphereShift::invert(const std::optional<Vector3d>& ray) const {
  if (!ray) return std::nullopt;
  const double discriminant = 1 - xi * xi * ray->head<2>().squaredNorm();
  if (!(discriminant > 0)) return std::nullopt;
  const double length = xi * ray->z() + std::sqrt(discriminant);
  if (!(length > 0)) return std::nullopt;
  return length * *ray - xi * Vector3d::UnitZ();
}

const Model kUnified = {distort_unified, undistort_unified, [](Coefficients k) { return 1 / (1 + k.fixed->front()); },
                        [](Coefficients k) { return k.fixed->front() > -1 && k.fixed->front() < 20; },
                        "xi is not between -1 and 20; the intrinsics of an omni lens are xi, fu, fv, cu, cv"};

}  // namespace covey::lens
