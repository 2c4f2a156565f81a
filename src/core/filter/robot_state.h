#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "covey/measurements.h"
#include "filter/block.h"
#include "filter/dense.h"
#include "filter/window.h"
#include "geometry/inverse_depth.h"

namespace covey {

/// The IMU's state: equation (2) of the paper.
struct Navigation {
  /// Where each error starts.
  static constexpr int kPosition = 0, kRotation = 3, kVelocity = 6, kGyroBias = 9, kAccelBias = 12, kSize = 15;
  static constexpr int kYaw = kRotation + 2;

  int64_t t_ns = 0;
  Pose T_world_imu;
  Vector3d velocity = Vector3d::Zero();
  Vector3d gyro_bias = Vector3d::Zero();
  Vector3d accel_bias = Vector3d::Zero();

  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);
};

/// The error of the velocity along the IMU's own axes, by those of the rotation and the velocity.
[[nodiscard]] Eigen::Matrix<double, 3, 6> own_velocity_jacobian(const Navigation& state);

/// What is left of the IMU's errors of scale and alignment after its calibration. The error E of each matrix K is
/// `K_true = (I + E) K`, column after column.
struct ImuAxes {
  static constexpr int kGyro = 0, kAccel = 9, kSize = 18;

  Matrix3d gyro = Matrix3d::Identity();
  Matrix3d accel = Matrix3d::Identity();

  [[nodiscard]] ImuSample corrected(const ImuSample& sample) const {
    return {sample.t_ns, gyro * sample.gyro, accel * sample.accel};
  }
  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);
};

/// How a vehicle's wheels read its motion. The errors are those of the axle's pose, and then of the other four.
struct WheelModel {
  static constexpr int kSpeedScale = kPoseSize, kYawScale = 7, kYawPerM = 8, kDelay = 9, kSize = 10;

  Pose T_imu_axle;
  double speed_scale = 1;
  double yaw_scale = 1;
  double yaw_per_m = 0;  ///< The turn that wheels of unequal size read on a straight way.
  double delay_s = 0;
  bool is_placed = true;  ///< Whether the axle's pose is known at all.

  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);
};

/// A SLAM feature. It starts in inverse depth from a clone, and becomes a position in the world once its depth is
/// known so well that both are equally Gaussian.
struct Landmark {
  Vector3d coordinates;
  int anchor = kNoSlot;    ///< The slot of that clone.
  Pose T_imu_anchor = {};  ///< The frame of the coordinates, at that clone's first camera.

  [[nodiscard]] bool is_anchored() const { return anchor != kNoSlot; }
};

/// One robot's state: equations (1) to (5) of the paper. Its errors are in this order, from column `first_col` of its
/// filter on.
struct RobotState {
  int first_col = 0;
  Navigation navigation;
  double time_offset_s = 0;  ///< t_imu = t_camera + time_offset_s
  std::optional<WheelModel> wheels;
  ImuAxes imu_axes;  ///< They have columns only if they are refined.
  bool refines_imu_axes = false;
  Window window;
  std::vector<std::optional<Landmark>> landmarks;  ///< By slot.
  std::vector<Variable> variables;  ///< By column. They come last, and cost nothing while there are none.
  int variable_cols = 0;            ///< The room for them.
  /// The part of the drift's covariance, about the world's origin, that was added for what the fused windows may have
  /// in common with the robot and with each other. See CiScope::drift_only.
  Eigen::Matrix4d shared_drift = Eigen::Matrix4d::Zero();

  [[nodiscard]] int time_offset_col() const { return first_col + Navigation::kSize; }
  [[nodiscard]] int wheels_col() const { return time_offset_col() + 1; }
  [[nodiscard]] int imu_axes_col() const { return wheels_col() + (wheels ? WheelModel::kSize : 0); }
  [[nodiscard]] int window_col() const { return imu_axes_col() + (refines_imu_axes ? ImuAxes::kSize : 0); }
  [[nodiscard]] int clone_col(int slot) const { return window_col() + window.clone_col(slot); }
  [[nodiscard]] int landmark_col(int slot) const { return window_col() + window.size() + 3 * slot; }
  [[nodiscard]] int first_variable_col() const { return landmark_col(static_cast<int>(landmarks.size())); }
  /// One past the last column that is in use.
  [[nodiscard]] int end_col() const;

  [[nodiscard]] const Landmark& landmark(int slot) const { return landmarks[slot].value(); }
  /// Of a landmark that is not anchored.
  [[nodiscard]] const Vector3d& position_of(int slot) const { return landmark(slot).coordinates; }
  /// Of a landmark that is anchored.
  [[nodiscard]] InverseDepthPoint inverse_depth_of(int slot) const;
  [[nodiscard]] HomogeneousPoint point_of(int slot) const;

  /// Null if there is none. A state that begins anew has lost all.
  [[nodiscard]] const Variable* find(uint64_t key) const;
  [[nodiscard]] Variable* find(uint64_t key) { return const_cast<Variable*>(std::as_const(*this).find(key)); }
  /// Gives a variable the first free columns, whose covariance is zero. Throws std::length_error if there is no room.
  Variable& add(Variable variable);

  /// Calls `visit(block)` for all that is in use, in the order of the columns.
  template <class Visit>
  void for_each_block(Visit visit) const {
    using enum BlockKind;
    const auto visit_pose = [&visit](int col, const Pose& pose) {
      visit(Block{kPoint, 3, 0, col, pose.translation.data()});
      visit(Block{kAttitude, 3, 0, col + Navigation::kRotation});
    };
    visit_pose(first_col, navigation.T_world_imu);
    visit(Block{kVelocity, 3, 0, first_col + Navigation::kVelocity, navigation.velocity.data()});
    visit(Block{kOther, 6, 0, first_col + Navigation::kGyroBias});
    visit(Block{kCalibration, clone_col(0) - time_offset_col(), 0, time_offset_col()});
    for (int slot = 0; slot < std::ssize(window.clones); ++slot)
      visit_pose(clone_col(slot), window.clones[slot].T_world_imu);
    int col = landmark_col(0);
    for (const std::optional<Landmark>& held : landmarks) {
      if (held) visit(Block{held->is_anchored() ? kInverseDepth : kLandmark, 3, 0, col, held->coordinates.data()});
      col += 3;
    }
    for (const Variable& variable : variables) {
      int offset = 0;
      for (const Block& block : variable.blocks) {
        visit(Block{block.kind, block.size, block.walk, variable.col + offset, &variable.value[offset]});
        offset += block.size;
      }
    }
  }

  /// Calls `visit(col, vector)` for each position and velocity in the world.
  template <class Visit>
  void for_each_world_vector(Visit visit) const {
    for_each_block([&visit](const Block& block) {
      if (block.is_world_vector()) visit(block.col, block.vector());
    });
  }

  /// Calls `visit(col, inverse_depth)` for that one coordinate of each anchored landmark.
  template <class Visit>
  void for_each_inverse_depth(Visit visit) const {
    for_each_block([&visit](const Block& block) {
      if (block.kind == BlockKind::kInverseDepth) visit(block.col + 2, block.value[2]);
    });
  }

  /// Applies this state's part of a whole filter's error.
  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);

  /// Drift is the error that no sensor observes: a shift of everything, and a yaw about the robot's position. This
  /// fills in the state's rows of F, where `F F'` is what a drift with this covariance adds to the state's.
  void drift_factor(const Eigen::Matrix4d& covariance, MatrixRef out) const;

  /// Moves the whole estimate into another world, by a yaw and a shift.
  void move(const Pose& T_new_old);
};

/// The retraction of every pose of the state.
void correct_pose(Pose& pose, const Eigen::Ref<const Eigen::VectorXd>& error);

/// The yaw and shift that take the first pose to the second, as nearly as they can.
[[nodiscard]] Pose drift_between(const Pose& before, const Pose& after);

/// Applies an error in the window's own layout.
void correct_window(Window& window, const Eigen::Ref<const Eigen::VectorXd>& error);

}  // namespace covey
