#include "filter/body.h"

namespace covey {

void correct_pose(Pose& pose, const Eigen::Ref<const Eigen::VectorXd>& error) {
  pose.translation += error.head<3>();
  pose.rotation = exp_so3(error.segment<3>(3)) * pose.rotation;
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

void Body::move_first_estimates(const Pose& T_new_old) {
  navigation.first_position = T_new_old * navigation.first_position;
  navigation.first_velocity = T_new_old.rotation * navigation.first_velocity;
  for (Clone& clone : window.clones) clone.first_position = T_new_old * clone.first_position;
  for (auto& landmark : landmarks) {
    if (landmark) landmark->first_position = T_new_old * landmark->first_position;
  }
}

}  // namespace covey
