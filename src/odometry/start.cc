#include "odometry/start.h"

namespace covey {

Body make_body(const Calibration& calibration, const OdometryOptions& options) {
  Body body;
  body.time_offset_s = calibration.time_offset_s;
  for (const CameraCalibration& camera : calibration.cameras) {
    body.window.mounts.push_back(
        {Camera(camera), {renormalized(camera.T_imu_cam.rotation), camera.T_imu_cam.translation}});
  }
  body.window.clones.resize(options.window + 1);  // The oldest pose stays for the update that it leaves after.
  body.landmarks.resize(options.slam_features);
  return body;
}

void start_body(Filter& filter, Body& body, const InitialState& state, const OdometryOptions& options) {
  using N = Navigation;
  Navigation& navigation = body.navigation;
  navigation.t_ns = state.t_ns;
  navigation.T_world_imu = {renormalized(state.T_world_imu.rotation), state.T_world_imu.translation};
  navigation.velocity = state.velocity.value_or(Vector3d::Zero());
  navigation.gyro_bias = state.gyro_bias.value_or(Vector3d::Zero());
  navigation.accel_bias = state.accel_bias.value_or(Vector3d::Zero());
  navigation.first_position = navigation.T_world_imu.translation;
  navigation.first_velocity = navigation.velocity;

  const auto set_sigma = [&filter](int col, int cols, double sigma) {
    filter.covariance().diagonal().segment(col, cols).setConstant(sigma * sigma);
  };
  // What motion capture, and a velocity and biases fitted to it, are good to.
  set_sigma(body.first_col + N::kPosition, 3, 0.001);
  set_sigma(body.first_col + N::kRotation, 2, 0.002);
  set_sigma(body.first_col + N::kYaw, 1, 0.0005);
  set_sigma(body.first_col + N::kVelocity, 3, state.velocity ? 0.005 : 0.5);
  set_sigma(body.first_col + N::kGyroBias, 3, state.gyro_bias ? 0.0005 : 0.05);
  set_sigma(body.first_col + N::kAccelBias, 3, state.accel_bias ? 0.01 : 0.15);

  // What an offline calibration is good to.
  if (options.calibrate_time_offset) set_sigma(body.time_offset_col(), 1, 0.005);
  int col = body.window_col();
  for (size_t i = 0; i < body.window.mounts.size(); ++i, col += kMountSize) {
    if (options.calibrate_extrinsics) {
      set_sigma(col, 3, 0.005);
      set_sigma(col + 3, 3, 0.003);
    }
    if (options.calibrate_intrinsics) {
      set_sigma(col + kPoseSize, 4, 1);
      set_sigma(col + kPoseSize + 4, 2, 0.003);
      set_sigma(col + kPoseSize + 6, 2, 0.0003);
    }
  }
}

}  // namespace covey
