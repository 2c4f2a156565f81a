#include "refine/rig.h"

#include <Eigen/LU>

namespace covey::refine {

Rig::Rig(const Calibration& calibration, const Calibration& given)
    : mounts(make_state(calibration, {}, 0, 0).window.mounts),
      time_offset_s(calibration.time_offset_s),
      imu_axes{calibration.imu_intrinsics.gyro.inverse() * given.imu_intrinsics.gyro,
               calibration.imu_intrinsics.accel.inverse() * given.imu_intrinsics.accel} {}

Calibration Rig::calibration(Calibration given) const {
  take_calibration(mounts, imu_axes, given);
  given.time_offset_s = time_offset_s;
  return given;
}

void Rig::correct(const Vector& error) {
  for (int camera = 0; camera < std::ssize(mounts); ++camera) {
    const int col = camera_col(camera);
    correct_pose(mounts[camera].T_imu_cam, error.segment<kPoseSize>(col));
    mounts[camera].camera.parameters += error.segment<8>(col + kPoseSize);
    mounts[camera].readout_s += error[col + kMountSize];
  }
  time_offset_s += error[kTimeOffset];
  imu_axes.correct(error.tail<ImuAxes::kSize>());
}

Rig::Vector Rig::difference_from(const Rig& from) const {
  Vector error = Vector::Zero();
  for (int camera = 0; camera < std::ssize(mounts); ++camera) {
    const Mount& a = from.mounts[camera];
    const Mount& b = mounts[camera];
    error.segment<kCameraSize>(camera_col(camera)) << b.T_imu_cam.translation - a.T_imu_cam.translation,
        log_so3(b.T_imu_cam.rotation * a.T_imu_cam.rotation.transpose()), b.camera.parameters - a.camera.parameters,
        b.readout_s - a.readout_s;
  }
  error[kTimeOffset] = time_offset_s - from.time_offset_s;
  Matrix3d::Map(&error[kImuAxes + ImuAxes::kGyro]) =
      imu_axes.gyro * from.imu_axes.gyro.inverse() - Matrix3d::Identity();
  Matrix3d::Map(&error[kImuAxes + ImuAxes::kAccel]) =
      imu_axes.accel * from.imu_axes.accel.inverse() - Matrix3d::Identity();
  return error;
}

// They are those that a filter starts with.
Rig::Vector Rig::sigmas(const Refined& refined) const {
  RobotState blank;
  blank.window = {mounts, {}, refined.readout};
  blank.refines_imu_axes = refined.imu;
  Filter filter;
  RobotState& state = filter.add_state(blank);
  start_state(filter, state, known_state({}, refined), refined);
  const Eigen::VectorXd all = filter.covariance().diagonal().cwiseSqrt();

  Vector result = Vector::Zero();
  for (int camera = 0; camera < std::ssize(mounts); ++camera) {
    result.segment<kMountSize>(camera_col(camera)) =
        all.segment<kMountSize>(state.window_col() + Window::mount_col(camera));
    if (refined.readout)
      result[camera_col(camera) + kMountSize] = all[state.window_col() + state.window.readout_col(camera)];
  }
  result[kTimeOffset] = all[state.time_offset_col()];
  if (refined.imu) result.tail<ImuAxes::kSize>() = all.segment<ImuAxes::kSize>(state.imu_axes_col());
  return result;
}

}  // namespace covey::refine
