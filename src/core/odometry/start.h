#pragma once

#include "covey/estimate.h"
#include "filter/filter.h"
#include "odometry/options.h"

namespace covey {

/// The name of the world that known first states are in.
inline constexpr const char* kKnownWorld = "groundtruth";

/// A state with this calibration and room for the window and the landmarks.
[[nodiscard]] Body make_body(const Calibration& calibration, const OdometryOptions& options);

/// The IMU's state, with the covariance of its errors.
struct ImuState {
  Navigation navigation;
  Eigen::Matrix<double, Navigation::kSize, Navigation::kSize> covariance;
};

/// Throws InputError if `state` is not finite.
[[nodiscard]] ImuState known_state(const InitialState& state);

/// Sets the IMU's state, and the first covariance of it and of the calibration.
void start_body(Filter& filter, Body& body, const ImuState& first, const OdometryOptions& options);

/// Makes all lengths, as seen from the robot, uncertain by one common factor, and the accelerometer's bias by what
/// could have hidden that.
void add_scale_uncertainty(Filter& filter, const Body& body, double sigma);

}  // namespace covey
