#pragma once

#include <optional>
#include <span>
#include <vector>

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey::sim {

using Box = Eigen::AlignedBox3d;

/// Faces of a room are numbered `6 * box + 2 * axis + (1 at the box's high end)`, with the walls as box 0.
inline constexpr int kFacesPerBox = 6;

struct Hit {
  double distance = 0;  ///< In lengths of the ray's direction.
  int face = 0;
};

struct Room {
  std::vector<Box> boxes;          ///< The walls, floor and ceiling, seen from inside; then solid furniture.
  std::optional<Box> poster = {};  ///< Flat on the wall of the highest x.
  double scale = 1;                ///< How many times as large as it was furnished. Its textures grow with it.
  bool repeats = false;            ///< All furniture has the same textures.

  /// The first surface along a ray from a free point.
  [[nodiscard]] Hit cast(const Vector3d& origin, const Vector3d& direction) const;
};

/// A room round all `poses` (T_world_imu, looking along z), with cupboards along its walls. Where the gazes meet, if
/// they do, stands a table.
[[nodiscard]] Room furnish_room(std::span<const Pose> poses, uint64_t seed);

/// A low floor of 36 by 16 m, with rows of pillars beside the lap of Scenario::kPillars.
[[nodiscard]] Room pillared_floor();

/// Clears the wall of the highest x, and hangs a poster in its middle, three quarters as high as wide if that fits.
void hang_poster(Room& room, double width_m);

/// Makes the room and all in it `factor` times as large, about `centre`.
void scale_room(Room& room, const Vector3d& centre, double factor);

}  // namespace covey::sim
