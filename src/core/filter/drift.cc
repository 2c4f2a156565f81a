#include "filter/drift.h"

namespace covey {

Eigen::Matrix4d drift_covariance(const PoseCovariance& pose) {
  Eigen::Matrix4d drift;
  drift << pose.topLeftCorner<3, 3>(), pose.topRightCorner<3, 1>(), pose.bottomLeftCorner<1, 3>(), pose(5, 5);
  return drift;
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

void move_to_world(Filter& filter, RobotState& state, const Pose& T_new_old, const Eigen::Matrix4d& covariance) {
  state.move(T_new_old);
  turn_covariance(state.shared_drift, 0, 3, T_new_old.rotation);
  state.shared_drift = drift_about(state.shared_drift, -T_new_old.translation);
  turn_covariance(filter.covariance(), state.first_col, state.first_col + Navigation::kGyroBias, T_new_old.rotation);
  turn_covariance(filter.covariance(), state.clone_col(0), state.landmark_col(0), T_new_old.rotation);
  state.for_each_world_vector([&](int col, const Vector3d&) {
    if (col >= state.landmark_col(0)) turn_covariance(filter.covariance(), col, col + 3, T_new_old.rotation);
  });
  Scratch factor;
  state.drift_factor(drift_about(covariance, state.navigation.T_world_imu.translation - T_new_old.translation),
                     factor.reset(filter.size(), 4));
  add_outer_product(filter.covariance(), factor.matrix());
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
