#include "filter/drift.h"

#include <array>

namespace covey {

Eigen::Matrix4d drift_covariance(const PoseCovariance& pose) {
  Eigen::Matrix4d drift;
  drift << pose.topLeftCorner<3, 3>(), pose.topRightCorner<3, 1>(), pose.bottomLeftCorner<1, 3>(), pose(5, 5);
  return drift;
}

PoseCovariance pose_covariance_of(const Eigen::Matrix4d& drift) {
  constexpr std::array kCols{0, 1, 2, Navigation::kYaw};
  PoseCovariance pose = PoseCovariance::Zero();
  for (int i = 0; i < 16; ++i) pose(kCols[i / 4], kCols[i % 4]) = drift(i / 4, i % 4);
  return pose;
}

PoseCovariance tilt_of(const PoseCovariance& pose) {
  PoseCovariance tilt = PoseCovariance::Zero();
  tilt.block<2, 2>(Navigation::kRotation, Navigation::kRotation) =
      pose.block<2, 2>(Navigation::kRotation, Navigation::kRotation);
  return tilt;
}

Eigen::Matrix4d drift_about(const Eigen::Matrix4d& covariance, const Vector3d& lever) {
  Eigen::Matrix4d jacobian = Eigen::Matrix4d::Identity();
  jacobian.topRightCorner<3, 1>() = Vector3d::UnitZ().cross(lever);
  return jacobian * covariance * jacobian.transpose();
}

void turn_covariance(MatrixRef covariance, int first_col, int end_col, const Matrix3d& yaw) {
  const auto turn = [c = yaw(0, 0), s = yaw(1, 0)](double& x, double& y) {
    const double old_x = x;
    x = c * x - s * y;
    y = s * old_x + c * y;
  };
  for (int col = first_col; col < end_col; col += 3) {
    for (Eigen::Index i = 0; i < covariance.rows(); ++i) turn(covariance(i, col), covariance(i, col + 1));
    for (Eigen::Index i = 0; i < covariance.rows(); ++i) turn(covariance(col, i), covariance(col + 1, i));
  }
}

Eigen::Matrix4d turned_drift(Eigen::Matrix4d covariance, const Matrix3d& yaw) {
  turn_covariance(covariance, 0, 3, yaw);
  return covariance;
}

Eigen::Matrix<double, 4, kPoseSize> drift_at_jacobian(const Vector3d& lever) {
  Eigen::Matrix<double, 4, kPoseSize> jacobian;
  jacobian << Matrix3d::Identity(), -skew(lever), 0, 0, 0, 0, 0, 1;
  return jacobian;
}

void widen_drift(Filter& filter, const RobotState& state, const Eigen::Matrix4d& covariance, double times) {
  Scratch factor;
  state.drift_factor(covariance, factor.reset(filter.size(), 4));
  add_outer_product(filter.covariance(), factor.matrix(), times);
}

void move_to_world(Filter& filter, RobotState& state, const Pose& T_new_old, const Eigen::Matrix4d& covariance) {
  state.move(T_new_old);
  turn_covariance(state.shared_drift, 0, 3, T_new_old.rotation);
  state.shared_drift = drift_about(state.shared_drift, -T_new_old.translation);
  state.for_each_block([&](const Block& block) {
    if (!block.is_world_vector() && block.kind != BlockKind::kAttitude) return;
    turn_covariance(filter.covariance(), block.col, block.col + block.size, T_new_old.rotation);
  });
  widen_drift(filter, state, drift_about(covariance, state.navigation.T_world_imu.translation - T_new_old.translation));
}

// With N the drift's directions and E the rows of the position and yaw, the errors become `(I - N E) e`. Then
// `P += N M' + M N'`, where `M = N E P E' / 2 - P E'`.
void anchor_world(Filter& filter, const RobotState& state) {
  auto P = filter.covariance();
  const int col = state.first_col;
  Scratch scratch;
  auto columns = scratch.reset(P.rows(), 8);
  auto N = columns.leftCols(4);
  auto M = columns.rightCols(4);
  state.drift_factor(Eigen::Matrix4d::Identity(), N);
  M.leftCols(3) = -P.middleCols(col, 3);
  M.col(3) = -P.col(col + Navigation::kYaw);
  add_product(M, N, drift_covariance(P.block<kPoseSize, kPoseSize>(col, col)), 0.5);
  add_product(P, N, M);
  add_product(P, M, N);
}

}  // namespace covey
