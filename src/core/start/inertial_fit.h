#pragma once

#include "start/first_state.h"
#include "start/visual_motion.h"

namespace covey {

/// Gravity, the velocity, the gyro's bias and the accelerometer's, all in the IMU's frame.
using LocalState = Eigen::Matrix<double, 12, 1>;

/// The same state in a z-up world of any yaw, and the Jacobian of its errors other than yaw.
[[nodiscard]] Navigation in_world(const LocalState& local);
[[nodiscard]] Eigen::Matrix<double, Navigation::kSize, 12> in_world_jacobian(const Navigation& state);

/// Below this acceleration, in m/s^2, a speed is steady. A tilt of one degree looks like as much.
inline constexpr double kSteadyAcceleration = 0.17;
/// Of the logarithm of a scale that is simply unknown.
inline constexpr double kUnknownScaleSigma = 1;

/// The IMU's state at the first keyframe, in a z-up world whose origin and yaw are those of that state.
struct InertialFit {
  /// Its covariance is widened, so that a filter can go over the same data again without counting them twice.
  ImuState first;
  double scale_sigma = 0;  ///< Of the logarithm of the scale.
  double misfit = 0;       ///< The chi-square of the fit, as a share of its 99% gate.
  bool rests = false;
  /// It moves at a steady speed, so that its scale is a guess. The covariance then leaves the error of that guess out.
  bool guesses_scale = false;
};

/// Where the scene's range is unknown, a camera that shows no parallax may rest, or move far from everything. It is
/// taken to rest only if it does not turn either, since whatever carries a moving camera also sways it.
[[nodiscard]] bool has_not_turned(const Pose& before, const Pose& after);

/// Finds gravity, the velocity, the biases and the scale that make the accelerometer agree with the camera's motion.
///
/// At any one scale that is nearly linear, so it is solved at many, and these are weighed by how well they fit. At a
/// steady speed all fit alike, and the covariance says so. A camera that shows neither parallax nor a turn rests.
[[nodiscard]] std::optional<InertialFit> fit_inertial(const VisualMotion& motion, const Vector3d& p_imu_cam,
                                                      const ImuNoise& noise);

/// The state at a scale that is known from elsewhere, as the distance from the first keyframe's camera to the last's.
/// `sigma` is that of its logarithm. Nothing if the two lie too close for that to tell the scale.
[[nodiscard]] std::optional<ImuState> fit_at_distance(const VisualMotion& motion, const Vector3d& p_imu_cam,
                                                      const ImuNoise& noise, double distance_m, double sigma);

}  // namespace covey
