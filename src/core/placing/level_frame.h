#pragma once

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey {

/// The axes east, north and up at a point near the ground, as columns in the earth-centred frame.
[[nodiscard]] Matrix3d R_ecef_enu_at(const Vector3d& point_ecef);

/// East, north and up from an origin, bent with the earth so that its z is a height. A robot's home bends in the same
/// way, since its IMU follows the local gravity: a plane would be 8 m above it after 10 km.
class LevelFrame {
 public:
  explicit LevelFrame(const Vector3d& origin_ecef) : T_ecef_plane_{R_ecef_enu_at(origin_ecef), origin_ecef} {}

  [[nodiscard]] const Vector3d& origin_ecef() const { return T_ecef_plane_.translation; }
  [[nodiscard]] Vector3d from_ecef(const Vector3d& point_ecef) const;
  [[nodiscard]] Pose to_ecef(const Pose& T_level_body) const;
  /// Turns this frame's axes at a point into those of the earth-centred frame.
  [[nodiscard]] Matrix3d R_ecef_level(const Vector3d& point) const;

 private:
  Pose T_ecef_plane_;
};

}  // namespace covey
