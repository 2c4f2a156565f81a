#pragma once

#include <optional>
#include <span>

#include "covey/measurements.h"
#include "geometry/camera.h"

namespace covey::check {

struct ImageTurn {
  Vector3d turn;         ///< The rotation vector of `R_first_second`.
  double sigma_rad = 0;  ///< Of its error's length. Few tracks hardly tell a turn from a step sideways.
};

/// How a camera turned between two views, from the tracks that are in both. Nothing if they are too few or fit no
/// motion.
///
/// Before a flat wall, two motions can fit alike. The one near `expected` is then preferred, so that doubt never counts
/// against a recording.
[[nodiscard]] std::optional<ImageTurn> image_turn(const Camera& camera, std::span<const TrackPoint> first,
                                                  std::span<const TrackPoint> second, const Vector3d& expected);

}  // namespace covey::check
