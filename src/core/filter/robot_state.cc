#include "filter/robot_state.h"

#include <algorithm>
#include <stdexcept>

namespace covey {

void correct_pose(Pose& pose, const Eigen::Ref<const Eigen::VectorXd>& error) {
  pose.translation += error.head<3>();
  pose.rotation = exp_so3(error.segment<3>(3)) * pose.rotation;
}

Pose drift_between(const Pose& before, const Pose& after) {
  const Matrix3d turn = after.rotation * before.rotation.transpose();
  const Matrix3d yaw = exp_so3(std::atan2(turn(1, 0) - turn(0, 1), turn(0, 0) + turn(1, 1)) * Vector3d::UnitZ());
  return {yaw, after.translation - yaw * before.translation};
}

void correct_window(Window& window, const Eigen::Ref<const Eigen::VectorXd>& error) {
  int col = 0;
  for (Mount& mount : window.mounts) {
    correct_pose(mount.T_imu_cam, error.segment(col, kPoseSize));
    mount.camera.parameters += error.segment<8>(col + kPoseSize);
    col += kMountSize;
  }
  if (window.refines_readout) {
    for (Mount& mount : window.mounts) mount.readout_s += error[col++];
  }
  for (Clone& clone : window.clones) {
    correct_pose(clone.T_world_imu, error.segment(col, kPoseSize));
    col += kPoseSize;
  }
}

void Navigation::correct(const Eigen::Ref<const Eigen::VectorXd>& error) {
  correct_pose(T_world_imu, error.head(kPoseSize));
  velocity += error.segment<3>(kVelocity);
  gyro_bias += error.segment<3>(kGyroBias);
  accel_bias += error.segment<3>(kAccelBias);
}

Eigen::Matrix<double, 3, 6> own_velocity_jacobian(const Navigation& state) {
  const Matrix3d R_imu_world = state.T_world_imu.rotation.transpose();
  Eigen::Matrix<double, 3, 6> jacobian;
  jacobian << R_imu_world * skew(state.velocity), R_imu_world;
  return jacobian;
}

void ImuAxes::correct(const Eigen::Ref<const Eigen::VectorXd>& error) {
  gyro += Matrix3d(Matrix3d::Map(error.data() + kGyro)) * gyro;
  accel += Matrix3d(Matrix3d::Map(error.data() + kAccel)) * accel;
}

void WheelModel::correct(const Eigen::Ref<const Eigen::VectorXd>& error) {
  correct_pose(T_imu_axle, error.head(kPoseSize));
  speed_scale *= std::exp(error[kSpeedScale]);
  yaw_scale += error[kYawScale];
  yaw_per_m += error[kYawPerM];
  delay_s += error[kDelay];
}

InverseDepthPoint RobotState::inverse_depth_of(int slot) const {
  const Landmark& held = landmark(slot);
  return {window.clones[held.anchor].T_world_imu * held.T_imu_anchor, held.coordinates};
}

HomogeneousPoint RobotState::point_of(int slot) const {
  return landmark(slot).is_anchored() ? inverse_depth_of(slot).homogeneous() : homogeneous(position_of(slot));
}

const Variable* RobotState::find(uint64_t key) const {
  const auto variable = std::ranges::find(variables, key, &Variable::key);
  return variable == variables.end() ? nullptr : &*variable;
}

Variable& RobotState::add(Variable variable) {
  const auto size = static_cast<int>(variable.value.size());
  variable.col = first_variable_col();
  auto next = variables.begin();
  for (; next != variables.end() && next->col < variable.col + size; ++next) {
    variable.col = next->col + static_cast<int>(next->value.size());
  }
  if (variable.col + size > first_variable_col() + variable_cols)
    throw std::length_error("the state has no room for a variable");
  return *variables.insert(next, std::move(variable));
}

int RobotState::end_col() const {
  if (!variables.empty()) return variables.back().col + static_cast<int>(variables.back().value.size());
  int slots = static_cast<int>(landmarks.size());
  while (slots > 0 && !landmarks[slots - 1]) --slots;
  return landmark_col(slots);
}

void RobotState::correct(const Eigen::Ref<const Eigen::VectorXd>& error) {
  navigation.correct(error.segment(first_col, Navigation::kSize));
  time_offset_s += error[time_offset_col()];
  if (wheels) wheels->correct(error.segment<WheelModel::kSize>(wheels_col()));
  if (refines_imu_axes) imu_axes.correct(error.segment<ImuAxes::kSize>(imu_axes_col()));
  correct_window(window, error.segment(window_col(), window.size()));
  int col = landmark_col(0);
  for (auto& landmark : landmarks) {
    if (landmark) landmark->coordinates += error.segment<3>(col);
    col += 3;
  }
  for (Variable& variable : variables) variable.value += error.segment(variable.col, variable.value.size());
}

void RobotState::drift_factor(const Eigen::Matrix4d& covariance, MatrixRef out) const {
  Eigen::Matrix4d root = covariance + 1e-24 * Eigen::Matrix4d::Identity();
  if (!factor_and_whiten(root)) return;
  for_each_block([&](const Block& block) {
    if (block.kind == BlockKind::kVelocity) {
      out.block<3, 4>(block.col, 0) = Vector3d::UnitZ().cross(block.vector()) * root.row(3);
    } else if (block.is_world_vector()) {
      const Vector3d lever = block.vector() - navigation.T_world_imu.translation;
      out.block<3, 4>(block.col, 0) = root.topRows<3>() + Vector3d::UnitZ().cross(lever) * root.row(3);
    } else if (block.kind == BlockKind::kAttitude || block.kind == BlockKind::kHeading) {
      out.block<1, 4>(block.col + block.size - 1, 0) = root.row(3);
    }
  });
}

void RobotState::move(const Pose& T_new_old) {
  navigation.T_world_imu = T_new_old * navigation.T_world_imu;
  navigation.velocity = T_new_old.rotation * navigation.velocity;
  for (Clone& clone : window.clones) clone.T_world_imu = T_new_old * clone.T_world_imu;
  for (auto& landmark : landmarks) {
    if (landmark && !landmark->is_anchored()) landmark->coordinates = T_new_old * landmark->coordinates;
  }
  for (Variable& variable : variables) {
    double* value = variable.value.data();
    for (const Block& block : variable.blocks) {
      if (block.is_world_vector()) {
        const Vector3d turned = T_new_old.rotation * Vector3d::Map(value);
        Vector3d::Map(value) = block.kind == BlockKind::kVelocity ? turned : turned + T_new_old.translation;
      }
      if (block.kind == BlockKind::kHeading) *value += log_so3(T_new_old.rotation).z();
      value += block.size;
    }
  }
}

}  // namespace covey
