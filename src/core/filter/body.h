#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "filter/dense.h"
#include "filter/window.h"

namespace covey {

/// The IMU's state.
struct Navigation {
  /// Where each error starts.
  static constexpr int kPosition = 0, kRotation = 3, kVelocity = 6, kGyroBias = 9, kAccelBias = 12, kSize = 15;
  static constexpr int kYaw = kRotation + 2;

  int64_t t_ns = 0;
  Pose T_world_imu;
  Vector3d velocity = Vector3d::Zero();
  Vector3d gyro_bias = Vector3d::Zero();
  Vector3d accel_bias = Vector3d::Zero();
  /// As propagated, before any update.
  Vector3d first_position = Vector3d::Zero();
  Vector3d first_velocity = Vector3d::Zero();

  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);
};

/// The error of the velocity along the IMU's own axes, by those of the rotation and the velocity.
[[nodiscard]] Eigen::Matrix<double, 3, 6> own_velocity_jacobian(const Navigation& state);

/// A SLAM feature: a point of the world that the state holds for as long as it is tracked.
struct Landmark {
  Vector3d position;
  Vector3d first_position;
  bool is_guess = false;  ///< Its range is too uncertain for any use but the robot's own tracking.
};

/// One robot's state. Its errors are in this order, from column `first_col` of its filter on.
struct Body {
  int first_col = 0;
  Navigation navigation;
  double time_offset_s = 0;  ///< t_imu = t_camera + time_offset_s
  Window window;
  std::vector<std::optional<Landmark>> landmarks;  ///< By slot.

  [[nodiscard]] int time_offset_col() const { return first_col + Navigation::kSize; }
  [[nodiscard]] int window_col() const { return time_offset_col() + 1; }
  [[nodiscard]] int clone_col(int slot) const { return window_col() + window.clone_col(slot); }
  [[nodiscard]] int landmark_col(int slot) const { return window_col() + window.size() + 3 * slot; }
  [[nodiscard]] const Landmark& landmark(int slot) const { return landmarks[slot].value(); }
  /// One past the last column that is in use.
  [[nodiscard]] int end_col() const;

  /// Applies this body's part of a whole filter's error.
  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);

  /// Drift is the error that no sensor observes: a shift of everything, and a yaw about the robot's position. This
  /// fills in the body's rows of F, where `F F'` is what a drift with this covariance adds to the state's. It is taken
  /// at first estimates, as the Jacobians are.
  void drift_factor(const Eigen::Matrix4d& covariance, MatrixRef out) const;

  /// Moves the whole estimate into another world, by a yaw and a shift.
  void move(const Pose& T_new_old);

  /// Moves all first estimates by one rigid yaw and shift. That leaves their differences, which are all that the
  /// Jacobians use, in step with an estimate that a loop has moved by the same transform.
  void move_first_estimates(const Pose& T_new_old);
};

/// The retraction of every pose of the state.
void correct_pose(Pose& pose, const Eigen::Ref<const Eigen::VectorXd>& error);

/// The yaw and shift that take the first pose to the second, as nearly as they can.
[[nodiscard]] Pose drift_between(const Pose& before, const Pose& after);

/// Applies an error in the window's own layout.
void correct_window(Window& window, const Eigen::Ref<const Eigen::VectorXd>& error);

}  // namespace covey
