#include "filter/body.h"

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

int Body::end_col() const {
  int slots = static_cast<int>(landmarks.size());
  while (slots > 0 && !landmarks[slots - 1]) --slots;
  return landmark_col(slots);
}

void Body::correct(const Eigen::Ref<const Eigen::VectorXd>& error) {
  navigation.correct(error.segment(first_col, Navigation::kSize));
  time_offset_s += error[time_offset_col()];
  correct_window(window, error.segment(window_col(), window.size()));
  int col = landmark_col(0);
  for (auto& landmark : landmarks) {
    if (landmark) landmark->position += error.segment<3>(col);
    col += 3;
  }
}

void Body::drift_factor(const Eigen::Matrix4d& covariance, MatrixRef out) const {
  Eigen::Matrix4d root = covariance + 1e-24 * Eigen::Matrix4d::Identity();
  if (!factor_and_whiten(root)) return;
  const auto turned = [&root](const Vector3d& lever) { return (Vector3d::UnitZ().cross(lever) * root.row(3)).eval(); };
  const auto set_point = [&](int row, const Vector3d& point) {
    out.block<3, 4>(row, 0) = root.topRows<3>() + turned(point - navigation.first_position);
  };
  const auto set_pose = [&](int row, const Vector3d& position) {
    set_point(row, position);
    out.block<1, 4>(row + Navigation::kYaw, 0) = root.row(3);
  };
  set_pose(first_col, navigation.first_position);
  out.block<3, 4>(first_col + Navigation::kVelocity, 0) = turned(navigation.first_velocity);
  for (int slot = 0; slot < std::ssize(window.clones); ++slot)
    set_pose(clone_col(slot), window.clones[slot].first_position);
  for (int slot = 0; slot < std::ssize(landmarks); ++slot) {
    if (const auto& held = landmarks[slot]) set_point(landmark_col(slot), held->first_position);
  }
}

void Body::move(const Pose& T_new_old) {
  navigation.T_world_imu = T_new_old * navigation.T_world_imu;
  navigation.velocity = T_new_old.rotation * navigation.velocity;
  for (Clone& clone : window.clones) clone.T_world_imu = T_new_old * clone.T_world_imu;
  for (auto& landmark : landmarks) {
    if (landmark) landmark->position = T_new_old * landmark->position;
  }
  move_first_estimates(T_new_old);
}

void Body::move_first_estimates(const Pose& T_new_old) {
  navigation.first_position = T_new_old * navigation.first_position;
  navigation.first_velocity = T_new_old.rotation * navigation.first_velocity;
  for (Clone& clone : window.clones) clone.first_position = T_new_old * clone.first_position;
  for (auto& landmark : landmarks) {
    if (landmark) landmark->first_position = T_new_old * landmark->first_position;
  }
}

}  // namespace covey
