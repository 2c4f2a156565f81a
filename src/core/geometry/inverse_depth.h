#pragma once

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey {

/// A point of the world as `origin + offset / weight`, which may lie at infinity, with the derivatives by its three
/// coordinates.
struct HomogeneousPoint {
  Vector3d origin = Vector3d::Zero();
  Vector3d offset = Vector3d::Zero();
  double weight = 1;
  Matrix3d d_offset = Matrix3d::Identity();
  Eigen::RowVector3d d_weight = Eigen::RowVector3d::Zero();

  /// The line of sight from `position`, times the weight.
  [[nodiscard]] Vector3d sight_from(const Vector3d& position) const { return offset + weight * (origin - position); }
};

/// A point whose coordinates are its position in the world.
[[nodiscard]] inline HomogeneousPoint homogeneous(const Vector3d& position) { return {.origin = position}; }

/// A point as `(x / z, y / z, 1 / z)` in an anchor frame (Civera, Davison and Montiel, 2008). Pixels are nearly linear
/// in these however vague the depth is, and they stay finite at the horizon.
struct InverseDepthPoint {
  Pose T_world_anchor;
  Vector3d coordinates = Vector3d::Zero();

  /// The same point, in a frame at `origin` whose z axis points at it.
  [[nodiscard]] static InverseDepthPoint of(const HomogeneousPoint& point, const Vector3d& origin);

  [[nodiscard]] double inverse_depth() const { return coordinates.z(); }
  [[nodiscard]] HomogeneousPoint homogeneous() const;
  /// Needs a positive inverse depth.
  [[nodiscard]] Vector3d position() const;

  /// The change of the coordinates that moves the point as an error (dp, dtheta) of a pose does, which lies at
  /// `pivot` and carries the anchor.
  [[nodiscard]] Eigen::Matrix<double, 3, 6> by_anchor(const Vector3d& pivot) const;
  /// The Jacobian of these coordinates by those of `same`, which is the same point.
  [[nodiscard]] Matrix3d by_coordinates_of(const HomogeneousPoint& same) const;
  /// The Jacobian of position() by the coordinates.
  [[nodiscard]] Matrix3d position_jacobian() const;
};

}  // namespace covey
