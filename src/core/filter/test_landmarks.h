#pragma once

#include "filter/test_states.h"

namespace covey::testing {

/// A moving state that refines all of its calibration. It holds two landmarks in inverse depth, in the slots 0 and 1,
/// and two positions.
inline RobotState mapping_state(Random& random) {
  RobotState robot_state = random_state(random, 4);
  robot_state.refines_imu_axes = robot_state.window.refines_readout = true;
  robot_state.navigation.T_world_imu = robot_state.window.clones.back().T_world_imu;
  robot_state.navigation.velocity = Vector3d(1, 0, 0) + 0.3 * random.vector3();
  const Pose& T_imu_cam = robot_state.window.mounts[0].T_imu_cam;
  robot_state.landmarks = {Landmark{{0.1, -0.2, 0.4}, 0, T_imu_cam}, Landmark{{-0.2, 0.1, 0.15}, 2, T_imu_cam},
                           Landmark{{0.5, 0.4, 3}}, Landmark{{-0.6, 0.2, 2}}};
  return robot_state;
}

/// The errors that make all lengths of the state grow by the same share.
inline Eigen::VectorXd scale_direction(const RobotState& robot_state, Eigen::Index size) {
  Eigen::VectorXd direction = Eigen::VectorXd::Zero(size);
  robot_state.for_each_world_vector([&](int col, const Vector3d& vector) { direction.segment<3>(col) = vector; });
  robot_state.for_each_inverse_depth([&](int col, double inverse_depth) { direction[col] = -inverse_depth; });
  return direction;
}

/// The errors that a shift of the whole world causes, one column for each axis.
inline Eigen::MatrixXd shift_directions(const RobotState& robot_state, Eigen::Index size) {
  Eigen::MatrixXd directions = Eigen::MatrixXd::Zero(size, 3);
  robot_state.for_each_world_vector([&](int col, const Vector3d&) {
    if (col != robot_state.first_col + Navigation::kVelocity) directions.middleRows(col, 3).setIdentity();
  });
  return directions;
}

}  // namespace covey::testing
