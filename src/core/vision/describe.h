#pragma once

#include <span>

#include "covey/measurements.h"
#include "geometry/camera.h"
#include "vision/place.h"
#include "vision/pyramid.h"

namespace covey {

/// The place that `tracks` show, in their order, without those that are outside the image or the lens's domain.
/// `R_up_cam` turns the camera's rays into a frame whose z is up.
///
/// A descriptor's pattern lies on the sphere of rays, upright by gravity and of a fixed angular size, so it is the
/// same through any lens and at any roll. A camera that looks steeply down or up turns it by the image itself.
[[nodiscard]] Place describe(const Pyramid& pyramid, const Camera& camera, std::span<const TrackPoint> tracks,
                             const Matrix3d& R_up_cam);

}  // namespace covey
