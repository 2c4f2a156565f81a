#pragma once

#include <functional>
#include <vector>

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey::sim {

/// T_world_imu at a time in seconds.
using Path = std::function<Pose(double)>;

struct Waypoint {
  double t_s = 0;
  Pose T_world_imu;
};

/// A cubic Hermite curve through two or more waypoints at increasing, possibly uneven times. It crosses a gap with
/// the velocity that it had at either edge, and continues straight beyond its ends.
[[nodiscard]] Path path_through(const std::vector<Waypoint>& waypoints);

/// `path`, held at its first pose for `rest_s` and then brought up to speed smoothly.
[[nodiscard]] Path after_rest(Path path, double rest_s);

struct Kinematics {
  Pose T_world_imu;
  Vector3d velocity;      ///< In the world, m/s.
  Vector3d acceleration;  ///< In the world, m/s^2.
  Vector3d angular_rate;  ///< In the IMU's frame, rad/s.
};

/// A twice continuously differentiable motion: a uniform cubic B-spline whose control points are samples of a path.
/// The orientation is `s / |s|`, with `s` the same spline on the four coefficients of the quaternion.
class Spline {
 public:
  static constexpr double kKnotSpacingS = 0.05;

  Spline(const Path& path, double duration_s);

  /// For `t_s` from 0 to the duration.
  [[nodiscard]] Kinematics at(double t_s) const;
  [[nodiscard]] double duration_s() const { return duration_s_; }

 private:
  Eigen::Matrix<double, 7, Eigen::Dynamic> controls_;  ///< Position, then quaternion x, y, z, w.
  double duration_s_;
};

}  // namespace covey::sim
