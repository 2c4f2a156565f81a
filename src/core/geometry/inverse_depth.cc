#include "geometry/inverse_depth.h"

namespace covey {
namespace {

/// The change of `(y.x / y.z, y.y / y.z, weight / y.z)` by that of y, at `y.z = 1`.
Matrix3d by_sight(const Vector3d& coordinates) {
  Matrix3d jacobian = Vector3d(1, 1, 0).asDiagonal();
  jacobian.col(2) = -coordinates;
  return jacobian;
}

}  // namespace

InverseDepthPoint InverseDepthPoint::of(const HomogeneousPoint& point, const Vector3d& origin) {
  const Vector3d sight = point.sight_from(origin);
  const Vector3d z = sight.normalized();
  const Vector3d x = z.unitOrthogonal();
  InverseDepthPoint result{{Matrix3d::Identity(), origin}, {0, 0, point.weight / sight.norm()}};
  result.T_world_anchor.rotation << x, z.cross(x), z;
  return result;
}

HomogeneousPoint InverseDepthPoint::homogeneous() const {
  const Matrix3d& R = T_world_anchor.rotation;
  return {T_world_anchor.translation, R * Vector3d(coordinates.x(), coordinates.y(), 1), inverse_depth(),
          R * Vector3d(1, 1, 0).asDiagonal(), Eigen::RowVector3d::UnitZ()};
}

Vector3d InverseDepthPoint::position() const {
  return T_world_anchor * (Vector3d(coordinates.x(), coordinates.y(), 1) / inverse_depth());
}

Eigen::Matrix<double, 3, 6> InverseDepthPoint::by_anchor(const Vector3d& pivot) const {
  const Matrix3d by_world = by_sight(coordinates) * T_world_anchor.rotation.transpose();
  Eigen::Matrix<double, 3, 6> jacobian;
  jacobian << inverse_depth() * by_world, -by_world * skew(homogeneous().sight_from(pivot));
  return jacobian;
}

Matrix3d InverseDepthPoint::by_coordinates_of(const HomogeneousPoint& same) const {
  const Matrix3d d_sight = same.d_offset + (same.origin - T_world_anchor.translation) * same.d_weight;
  Matrix3d jacobian = by_sight(coordinates) * T_world_anchor.rotation.transpose() * d_sight;
  jacobian.row(2) += same.d_weight;
  return jacobian / T_world_anchor.rotation.col(2).dot(same.sight_from(T_world_anchor.translation));
}

Matrix3d InverseDepthPoint::position_jacobian() const {
  const HomogeneousPoint point = homogeneous();
  return (point.d_offset - point.offset * point.d_weight / point.weight) / point.weight;
}

}  // namespace covey
