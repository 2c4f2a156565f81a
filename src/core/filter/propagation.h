#pragma once

#include <span>

#include "covey/measurements.h"
#include "filter/filter.h"

namespace covey {

/// How the IMU's errors move over an interval: `error_after = jacobian * error_before + noise`.
struct Transition {
  using Matrix = Eigen::Matrix<double, Navigation::kSize, Navigation::kSize>;
  Matrix jacobian = Matrix::Identity();
  Matrix noise = Matrix::Zero();
};

/// Moves `state` from the first of `samples` to the last, taking the readings as linear in between.
/// The yaw column of the Jacobian is taken at first estimates, which keeps global yaw unobservable.
[[nodiscard]] Transition integrate(Navigation& state, std::span<const ImuSample> samples, const ImuNoise& noise);

/// The error of the pose at the instant when the image was really taken, by the IMU's error and the time offset's.
[[nodiscard]] Eigen::Matrix<double, kPoseSize, Navigation::kSize + 1> clone_jacobian(const Navigation& state,
                                                                                     const Vector3d& gyro);

/// Propagates `body` through `samples` and copies its new pose into `slot` of the window, whose old pose is forgotten.
void propagate_and_clone(Filter& filter, Body& body, std::span<const ImuSample> samples, const ImuNoise& noise,
                         int slot);

}  // namespace covey
