#pragma once

#include <optional>
#include <span>

#include "covey/measurements.h"
#include "geometry/camera.h"

namespace covey::check {

/// How a camera turned between two views, from the tracks that are in both: the rotation vector of `R_first_second`.
/// Nothing if they are too few or fit no motion.
///
/// Before a flat wall, two motions can fit alike. The one near `expected` is then preferred, so that doubt never counts
/// against a recording.
[[nodiscard]] std::optional<Vector3d> image_turn(const Camera& camera, std::span<const TrackPoint> first,
                                                 std::span<const TrackPoint> second, const Vector3d& expected);

}  // namespace covey::check
