#pragma once

#include "covey/estimate.h"
#include "filter/filter.h"
#include "odometry/options.h"

namespace covey {

/// The name of the world that known first states are in.
inline constexpr const char* kKnownWorld = "groundtruth";

/// A state with this calibration and room for the window and the landmarks.
[[nodiscard]] Body make_body(const Calibration& calibration, const OdometryOptions& options);

/// Sets the IMU's state, and the first covariance of it and of the calibration.
void start_body(Filter& filter, Body& body, const InitialState& state, const OdometryOptions& options);

}  // namespace covey
