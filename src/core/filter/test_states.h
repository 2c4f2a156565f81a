#pragma once

#include "filter/filter.h"
#include "testing/random.h"
#include "testing/rigs.h"

namespace covey::testing {

/// A state whose poses all look along z, from around the origin.
inline RobotState random_state(Random& random, int clones, Distortion model = Distortion::kRadialTangential) {
  RobotState robot_state;
  const CameraCalibration camera = camera_calibration(model);
  robot_state.window.mounts.push_back({Camera(camera), camera.T_imu_cam});
  for (int i = 0; i < clones; ++i) {
    robot_state.window.clones.push_back({{exp_so3(0.1 * random.vector3()), 0.3 * random.vector3()}});
  }
  return robot_state;
}

/// The errors that a turn of the whole world about its origin causes, one column for each axis.
inline Eigen::MatrixXd turn_directions(const RobotState& robot_state, Eigen::Index size) {
  Eigen::MatrixXd directions = Eigen::MatrixXd::Zero(size, 3);
  robot_state.for_each_world_vector(
      [&](int col, const Vector3d& vector) { directions.middleRows(col, 3) = -skew(vector); });
  directions.middleRows(robot_state.first_col + Navigation::kRotation, 3).setIdentity();
  for (int slot = 0; slot < std::ssize(robot_state.window.clones); ++slot) {
    directions.middleRows(robot_state.clone_col(slot) + Navigation::kRotation, 3).setIdentity();
  }
  return directions;
}

/// What a correction adds to the errors, by the error of the first camera's rotation.
inline Eigen::MatrixXd carry_by_rotation(const RobotState& before, const RobotState& after, Eigen::Index size) {
  const Eigen::MatrixXd turned = turn_directions(after, size) - turn_directions(before, size);
  Eigen::MatrixXd carry = Eigen::MatrixXd::Zero(size, size);
  carry.middleCols(after.first_col + Navigation::kRotation, 3) = turned;
  carry.middleCols(after.window_col() + 3, 3) = turned.lazyProduct(after.navigation.T_world_imu.rotation);
  return carry;
}

inline Eigen::MatrixXd random_covariance(Random& random, Eigen::Index size) {
  const Eigen::MatrixXd root = random.matrix(size, size + 2);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(size, size);
  add_outer_product(covariance, root, 1.0 / static_cast<double>(size));
  return covariance;
}

/// The pixels of `point` from every pose of the window.
inline std::vector<Observation> observe(const Window& window, const Vector3d& point, double sigma_px, Random& random) {
  std::vector<Observation> observations;
  for (int slot = 0; slot < std::ssize(window.clones); ++slot) {
    const Vector2d pixel = window.mounts[0].camera.project(window.T_world_cam(slot, 0).inverse() * point).value();
    observations.push_back({static_cast<int16_t>(slot), 0, static_cast<float>(pixel.x() + sigma_px * random.normal()),
                            static_cast<float>(pixel.y() + sigma_px * random.normal())});
  }
  return observations;
}

inline Eigen::MatrixXd dense_jacobian(const Rows& rows, Eigen::Index cols) {
  Eigen::MatrixXd transposed = Eigen::MatrixXd::Zero(cols, rows.size());
  rows.multiply(Eigen::MatrixXd::Identity(cols, cols), transposed);
  return transposed.transpose();
}

/// Plain products and solutions, as references. They take evaluated matrices, which keeps the tests quick to compile.
inline Eigen::MatrixXd times(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) { return a.lazyProduct(b); }
inline Eigen::MatrixXd sandwich(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  return times(times(a, b), a.transpose());
}
/// Of a positive definite matrix, by Gauss-Jordan elimination. Not finite for any other symmetric one.
inline Eigen::MatrixXd inverse(Eigen::MatrixXd m) {
  Eigen::MatrixXd result = Eigen::MatrixXd::Identity(m.rows(), m.rows());
  for (Eigen::Index i = 0; i < m.rows(); ++i) {
    const double pivot = m(i, i) > 0 ? m(i, i) : NAN;
    m.row(i) /= pivot;
    result.row(i) /= pivot;
    for (Eigen::Index j = 0; j < m.rows(); ++j) {
      const double factor = j == i ? 0 : m(j, i);
      m.row(j) -= factor * m.row(i);
      result.row(j) -= factor * result.row(i);
    }
  }
  return result;
}
inline bool is_positive_definite(const Eigen::MatrixXd& m) { return inverse(m).allFinite(); }
inline double relative_difference(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  return (a - b).norm() / b.norm();
}

}  // namespace covey::testing
