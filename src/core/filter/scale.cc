#include "filter/scale.h"

#include <algorithm>

namespace covey {

double variance_across_velocity(const Navigation& state, const ConstMatrixRef& covariance) {
  const Eigen::Matrix<double, 3, 6> jacobian = own_velocity_jacobian(state);
  const Eigen::Matrix<double, 3, 6> half =
      jacobian.lazyProduct(covariance.block<6, 6>(Navigation::kRotation, Navigation::kRotation));
  const Matrix3d own = half.lazyProduct(jacobian.transpose());
  const Vector3d along = state.T_world_imu.rotation.transpose() * state.velocity.normalized();
  return own.trace() - along.dot(own * along);
}

// A length weighs as much as its square over its variance.
void find_scale_row(const RobotState& robot_state, const ConstMatrixRef& covariance, Eigen::VectorXd& row) {
  constexpr double kLeastWeight = 4;  // That of a length of two sigmas. A shorter one may be nothing but error.
  row.setZero(covariance.rows());
  // Wheels tie all lengths to their own scale. A slow robot's other errors of speed are far larger, and are no scale.
  if (const int col = robot_state.wheels_col() + WheelModel::kSpeedScale;
      robot_state.wheels && covariance(col, col) > 0) {
    row[col] = -1;
    return;
  }
  double total = 0;
  const int own = robot_state.first_col;
  const Vector3d& velocity = robot_state.navigation.velocity;
  const double across = variance_across_velocity(robot_state.navigation, covariance.block<9, 9>(own, own));
  if (const double weight = velocity.squaredNorm() / across - kLeastWeight; across > 0 && weight > 0) {
    row.segment<3>(own + Navigation::kVelocity) = weight / velocity.squaredNorm() * velocity;
    total += weight;
  }
  robot_state.for_each_block([&](const Block& block) {
    if (block.kind != BlockKind::kLandmark) return;
    const int col = block.col;
    const Vector3d sight = block.vector() - robot_state.navigation.T_world_imu.translation;
    const Vector3d share = sight / sight.squaredNorm();
    const double variance = share.dot(
        (covariance.block<3, 3>(col, col) + covariance.block<3, 3>(own, own) - 2 * covariance.block<3, 3>(own, col)) *
        share);
    if (!(variance > 0)) return;
    row.segment<3>(col) = share / variance;
    row.segment<3>(own) -= share / variance;
    total += 1 / variance;
  });
  robot_state.for_each_inverse_depth([&](int col, double inverse_depth) {
    if (!(inverse_depth > 0 && covariance(col, col) > 0)) return;
    row[col] = -inverse_depth / covariance(col, col);
    total += inverse_depth * inverse_depth / covariance(col, col);
  });
  row /= std::max(total, kLeastWeight);
}

double scale_sigma(const RobotState& robot_state, const ConstMatrixRef& covariance) {
  Eigen::VectorXd row;
  find_scale_row(robot_state, covariance, row);
  Eigen::VectorXd with_scale = Eigen::VectorXd::Zero(row.size());
  add_columns(with_scale, covariance, row);
  return std::sqrt(std::max(row.dot(with_scale), 0.0));
}

void widen_scale(const RobotState& robot_state, const MatrixRef& covariance, const Vector3d& centre, double sigma,
                 bool of_wheels) {
  Eigen::VectorXd column = Eigen::VectorXd::Zero(covariance.rows());
  robot_state.for_each_block([&](const Block& block) {
    if (!block.is_world_vector()) return;
    column.segment<3>(block.col) = block.kind == BlockKind::kVelocity ? block.vector() : block.vector() - centre;
  });
  robot_state.for_each_inverse_depth([&](int col, double inverse_depth) { column[col] = -inverse_depth; });
  if (of_wheels) column[robot_state.wheels_col() + WheelModel::kSpeedScale] = -1;
  add_outer_product(covariance, column, sigma * sigma);
}

}  // namespace covey
