#pragma once

#include "covey/estimate.h"
#include "filter/filter.h"

namespace covey {

/// The name of the world that known first states are in.
inline constexpr const char* kKnownWorld = "groundtruth";

/// The parts of the calibration that the filter refines.
struct Refined {
  bool intrinsics = true;
  bool extrinsics = true;
  bool time_offset = true;
  bool readout = false;
  bool imu = false;
};

/// A state with this calibration and room for so many clones and landmarks.
[[nodiscard]] RobotState make_state(const Calibration& calibration, const Refined& refined, int clones, int landmarks);

/// The other way round: puts what was refined into the calibration that it began as.
void take_calibration(std::span<const Mount> mounts, const ImuAxes& axes, Calibration& calibration);

/// The IMU's state, with the covariance of its errors.
struct ImuState {
  Navigation navigation;
  Eigen::Matrix<double, Navigation::kSize, Navigation::kSize> covariance;
};

/// Throws InputError if `state` is not finite.
[[nodiscard]] ImuState known_state(const InitialState& state, const Refined& refined);

/// Sets the IMU's state, and the first covariance of it and of the calibration.
void start_state(Filter& filter, RobotState& robot_state, const ImuState& first, const Refined& refined);

/// What an offline calibration leaves of the cameras' common rotation on the IMU.
inline constexpr double kRigTurnSigmaRad = 0.005;

/// Call after start_body() if the first velocity was measured by the camera. It then holds the error of the camera's
/// rotation on the IMU, and so cannot reveal that error.
void tie_velocity_to_camera(Filter& filter, const RobotState& robot_state);

/// Whether an estimate is finite and physically possible, and knows its velocity well enough to go on in a scene
/// of this range.
[[nodiscard]] bool is_viable(const Navigation& state, const ConstMatrixRef& covariance, double range_m = INFINITY);

}  // namespace covey
