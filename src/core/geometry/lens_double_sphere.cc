// The model of Usenko, Demmel and Cremers: the extended unified model, with a beta of 1, of `p + (0, 0, xi |p|)`.

#include <cmath>

#include "geometry/lens.h"

namespace covey::lens {
namespace {

bool distort_double_sphere(Coefficients k, const Vector3d& p, Distorted& out) {
  const SphereShift shift{k.refined[0]};
  const std::array<double, 4> second = {k.refined[1], 1, 0, 0};
  const std::optional<Vector3d> q = shift.apply(p);
  if (!q || !kExtendedUnified.distort({second.data(), k.fixed}, *q, out)) return false;
  out.d_coefficients.col(1) = out.d_coefficients.col(0);
  out.d_coefficients.col(0) = p.norm() * out.d_point.col(2);
  shift.chain(p, out.d_point);
  return true;
}

std::optional<Vector3d> undistort_double_sphere(Coefficients k, const Vector2d& d) {
  const std::array<double, 4> second = {k.refined[1], 1, 0, 0};
  return SphereShift{k.refined[0]}.invert(kExtendedUnified.undistort({second.data(), k.fixed}, d));
}

}  // namespace

// A refined alpha may lie a little outside the model's 0 to 1, and must read back.
const Model kDoubleSphere = {
    distort_double_sphere, undistort_double_sphere, [](Coefficients k) { return 1 / (1 + k.refined[0]); },
    [](Coefficients k) { return k.refined[0] > -1 && k.refined[0] < 20 && std::abs(k.refined[1] - 0.5) < 0.6; },
    "xi is not between -1 and 20, or alpha between 0 and 1; the intrinsics of a ds lens are xi, alpha, fu, fv, cu, cv"};

}  // namespace covey::lens
