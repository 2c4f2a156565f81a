#pragma once

#include "filter/test_states.h"

namespace covey::testing {

/// A moving body that refines all of its calibration. It holds two landmarks in inverse depth, in the slots 0 and 1,
/// and two positions.
inline Body mapping_body(Random& random) {
  Body body = random_body(random, 4);
  body.refines_imu_axes = body.window.refines_readout = true;
  body.navigation.T_world_imu = body.window.clones.back().T_world_imu;
  body.navigation.velocity = Vector3d(1, 0, 0) + 0.3 * random.vector3();
  const Pose& T_imu_cam = body.window.mounts[0].T_imu_cam;
  body.landmarks = {Landmark{{0.1, -0.2, 0.4}, 0, T_imu_cam}, Landmark{{-0.2, 0.1, 0.15}, 2, T_imu_cam},
                    Landmark{{0.5, 0.4, 3}}, Landmark{{-0.6, 0.2, 2}}};
  return body;
}

/// The errors that make all lengths of the state grow by the same share.
inline Eigen::VectorXd scale_direction(const Body& body, Eigen::Index size) {
  Eigen::VectorXd direction = Eigen::VectorXd::Zero(size);
  body.for_each_world_vector([&](int col, const Vector3d& vector) { direction.segment<3>(col) = vector; });
  body.for_each_inverse_depth([&](int col, double inverse_depth) { direction[col] = -inverse_depth; });
  return direction;
}

/// The errors that a shift of the whole world causes, one column for each axis.
inline Eigen::MatrixXd shift_directions(const Body& body, Eigen::Index size) {
  Eigen::MatrixXd directions = Eigen::MatrixXd::Zero(size, 3);
  body.for_each_world_vector([&](int col, const Vector3d&) {
    if (col != body.first_col + Navigation::kVelocity) directions.middleRows(col, 3).setIdentity();
  });
  return directions;
}

}  // namespace covey::testing
