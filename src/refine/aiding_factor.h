#pragma once

#include "filter/robot_state.h"

namespace covey::refine {

/// One sample of a further sensor, as a measurement of the nearest node.
struct AidingFactor {
  enum class Kind : uint8_t {
    kWheel,     ///< `target` is the IMU's velocity along its own axes,
    kFix,       ///< or a point in the world,
    kPosition,  ///< likewise,
    kRange,     ///< or the surveyed radio.
  };

  Kind kind = Kind::kWheel;
  Vector3d target = Vector3d::Zero();
  Vector3d sigmas = Vector3d::Ones();
  double worth = 1;  ///< Errors that last do not average out, so it counts as this share of an independent sample.
  /// The robot's point is the node's position, its velocity for this long, and a bend in the IMU's frame.
  double after_s = 0;
  Vector3d bend = Vector3d::Zero();
  double range_m = 0;  ///< Less its bias.

  [[nodiscard]] Vector3d point(const Navigation& state) const {
    return state.T_world_imu * bend + after_s * state.velocity;
  }
};

/// `residual = jacobian * (the errors of the node's pose and velocity) + n`, divided by the sigmas. A range has one
/// row, and two of zeros.
struct AidingRows {
  AidingRows(const AidingFactor& factor, const Navigation& state);

  Vector3d residual = Vector3d::Zero();
  Eigen::Matrix<double, 3, Navigation::kGyroBias> jacobian = decltype(jacobian)::Zero();
};

}  // namespace covey::refine
