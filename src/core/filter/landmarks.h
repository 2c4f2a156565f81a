#pragma once

#include "filter/filter.h"
#include "filter/track_rows.h"

namespace covey {

/// Delayed initialization: makes a landmark in `slot` from the three rows that were linearized at `point`. It is
/// anchored on the clone in `anchor`.
void start_landmark(Filter& filter, RobotState& state, int slot, const InverseDepthPoint& point,
                    const LandmarkError& error, int anchor);

/// Gives an anchored landmark another anchor or, for kNoSlot, makes it a position in the world. The point and all that
/// is known of it stay the same.
void move_anchor(Filter& filter, RobotState& state, int slot, int anchor);

/// Adds noise to a landmark's position, of this angle as seen from the robot.
void let_wander(Filter& filter, const RobotState& state, int slot, double sigma_rad);

/// Appends a pixel's rows for the landmark in `slot`, which they were linearized at.
void append_landmark_pixel(const RobotState& state, int slot, const PixelRows& pixel, Rows& rows);

/// The same for the sum of two pixels of one camera, divided by its noise. Their difference is left out, which costs
/// little if their frames are successive: it tells only of the motion in between, which the IMU knows better.
void append_pooled_pixels(const RobotState& state, int slot, PixelRows earlier, PixelRows later, Rows& rows);

}  // namespace covey
