#pragma once

#include <span>

#include "covey/measurements.h"
#include "filter/denoiser.h"
#include "filter/filter.h"

namespace covey {

/// How the IMU's errors move over an interval: `error_after = jacobian * error_before + noise`.
struct Transition {
  using Matrix = Eigen::Matrix<double, Navigation::kSize, Navigation::kSize>;
  Matrix jacobian = Matrix::Identity();
  Matrix noise = Matrix::Zero();
};

/// Moves `state` from the first of `samples` to the last, taking the readings as linear in between. This is
/// equation (8) of the paper, with the Jacobian and the noise that equation (9) needs.
[[nodiscard]] Transition integrate(Navigation& state, std::span<const ImuSample> samples, const ImuNoise& noise);

/// Only the rotation of that motion: `R_first_last`.
[[nodiscard]] Matrix3d integrate_rotation(std::span<const ImuSample> samples, const Vector3d& gyro_bias);

/// The error of the pose at the instant when the image was really taken, by the IMU's error and the time offset's.
[[nodiscard]] Eigen::Matrix<double, kPoseSize, Navigation::kSize + 1> clone_jacobian(const Navigation& state,
                                                                                     const Vector3d& turn_rate);

/// The errors of both biases that act as the errors of the IMU's axes do, while it gives these readings.
[[nodiscard]] Eigen::Matrix<double, 6, ImuAxes::kSize> bias_by_axes(const Vector3d& gyro, const Vector3d& accel);

/// How fast the turn rate changes at the last of these samples, as far as that stands out from the gyro's noise.
[[nodiscard]] Vector3d turn_acceleration_of(std::span<const ImuSample> samples, double gyro_density);

/// Propagates one state of a filter.
///
/// The Jacobians by the scale of the map, by the IMU's axes and by the time offset are the IMU's own readings. Where
/// these are only noise, as at a steady speed, the filter would take the noise for motion that the camera fails to
/// see, and shrink all three with ever more confidence. So those Jacobians take only the motion that stands out.
class Propagator {
 public:
  /// Propagates `robot_state` through `samples`, whose white noise is `white` and whose whole error is `noise`. Then
  /// copies its new pose into `slot` of the window, whose old pose is forgotten.
  void propagate_and_clone(Filter& filter, RobotState& robot_state, std::span<const ImuSample> samples,
                           const ImuNoise& noise, const ImuNoise& white, int slot);

  /// Of the last interval, along the IMU's axes and without its noise.
  [[nodiscard]] const Vector3d& acceleration() const { return acceleration_.last(); }

 private:
  /// Over an interval so short that its mean readings stand for it.
  void propagate(Filter& filter, RobotState& robot_state, std::span<const ImuSample> samples, const ImuNoise& noise,
                 const ImuNoise& white);

  Denoiser turn_rate_;
  Denoiser acceleration_;  ///< Along the IMU's axes, without gravity.
  std::vector<ImuSample> corrected_;
  Eigen::VectorXd scale_row_;
  Scratch scratch_;
};

}  // namespace covey
