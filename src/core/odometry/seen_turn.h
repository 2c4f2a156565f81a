#pragma once

#include "odometry/track_table.h"

namespace covey {

/// The IMU's turn `R_before_now` from the frame in `slot` to one with these points, as the first camera's tracks show
/// it if parallax is ignored. The fit is robust, and begins at `guess`. Nothing if the two frames share too few tracks.
[[nodiscard]] std::optional<Matrix3d> seen_turn(const Mount& mount, TrackTable& table, int slot,
                                                std::span<const TrackPoint> points, const Matrix3d& guess);

}  // namespace covey
