#include "odometry/suspects.h"

#include <Eigen/LU>

namespace covey {
namespace {

/// Where a quantity is in the state. Those of the cameras have one such part for each.
struct Part {
  int col;
  int size;
  double unit = 1;  ///< Of kSuspects, in that of the state.
};

int parts_of(const RobotState& state, Fault fault) {
  return fault == Fault::kMount || fault == Fault::kLens ? state.window.cameras() : 1;
}

Part part_of(const RobotState& state, Fault fault, int camera) {
  const int mount_col = state.window_col() + Window::mount_col(camera);
  switch (fault) {
    case Fault::kGyroBias:
      return {state.first_col + Navigation::kGyroBias, 3};
    case Fault::kAccelBias:
      return {state.first_col + Navigation::kAccelBias, 3};
    case Fault::kMount:
      return {mount_col + Navigation::kRotation, 3};
    case Fault::kLens:
      return {mount_col + kPoseSize, 2, state.window.mounts[camera].camera.parameters[0]};
    default:
      return {state.time_offset_col(), 1};
  }
}

Vector3d difference(Fault fault, int camera, const RobotState& before, const RobotState& after) {
  const Mount& from = before.window.mounts[camera];
  const Mount& to = after.window.mounts[camera];
  switch (fault) {
    case Fault::kGyroBias:
      return after.navigation.gyro_bias - before.navigation.gyro_bias;
    case Fault::kAccelBias:
      return after.navigation.accel_bias - before.navigation.accel_bias;
    case Fault::kMount:
      return log_so3(to.T_imu_cam.rotation * from.T_imu_cam.rotation.transpose());
    case Fault::kLens:
      return {to.camera.parameters[0] - from.camera.parameters[0], to.camera.parameters[1] - from.camera.parameters[1],
              0};
    default:
      return {after.time_offset_s - before.time_offset_s, 0, 0};
  }
}

}  // namespace

void loosen(Filter& filter, const RobotState& state, Fault fault, double variance) {
  for (int camera = 0; camera < parts_of(state, fault); ++camera) {
    const Part part = part_of(state, fault, camera);
    filter.covariance().diagonal().segment(part.col, part.size).array() += part.unit * part.unit * variance;
  }
}

Change change_of(Fault fault, const RobotState& before, const ConstMatrixRef& before_covariance,
                 const RobotState& after, const ConstMatrixRef& after_covariance) {
  Change largest;
  for (int camera = 0; camera < parts_of(before, fault); ++camera) {
    const auto [col, size, unit] = part_of(before, fault, camera);
    Matrix3d covariance = Matrix3d::Identity();
    covariance.topLeftCorner(size, size) =
        before_covariance.block(col, col, size, size) + after_covariance.block(col, col, size, size);
    const Vector3d change = difference(fault, camera, before, after);
    const double chi_square = change.dot(covariance.inverse() * change);
    const double length = fault == Fault::kLens ? change.cwiseAbs().maxCoeff() : change.norm();
    if (chi_square > largest.chi_square) largest = {length / unit, chi_square};
  }
  return largest;
}

}  // namespace covey
