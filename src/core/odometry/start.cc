#include "odometry/start.h"

#include "covey/error.h"

namespace covey {

Body make_body(const Calibration& calibration, const OdometryOptions& options) {
  Body body;
  body.time_offset_s = calibration.time_offset_s;
  for (const CameraCalibration& camera : calibration.cameras) {
    body.window.mounts.push_back(
        {Camera(camera), {renormalized(camera.T_imu_cam.rotation), camera.T_imu_cam.translation}});
  }
  body.window.clones.resize(options.window + 1);  // The oldest pose stays for the update that it leaves after.
  body.landmarks.resize(options.slam_features + options.map_landmarks);
  return body;
}

ImuState known_state(const InitialState& state) {
  const auto finite = [](const std::optional<Vector3d>& value) { return !value || value->allFinite(); };
  if (!state.T_world_imu.rotation.isUnitary(1e-2) || !finite(state.T_world_imu.translation) ||
      !finite(state.velocity) || !finite(state.gyro_bias) || !finite(state.accel_bias)) {
    throw InputError("the first state is not a finite pose, velocity and biases; check where it came from");
  }
  ImuState first;
  Navigation& navigation = first.navigation;
  navigation.t_ns = state.t_ns;
  navigation.T_world_imu = {renormalized(state.T_world_imu.rotation), state.T_world_imu.translation};
  navigation.velocity = state.velocity.value_or(Vector3d::Zero());
  navigation.gyro_bias = state.gyro_bias.value_or(Vector3d::Zero());
  navigation.accel_bias = state.accel_bias.value_or(Vector3d::Zero());

  // What motion capture, and a velocity and biases fitted to it, are good to.
  Eigen::Matrix<double, Navigation::kSize, 1> sigmas;
  sigmas << Vector3d::Constant(0.001), 0.002, 0.002, 0.0005, Vector3d::Constant(state.velocity ? 0.005 : 0.5),
      Vector3d::Constant(state.gyro_bias ? 0.0005 : 0.05), Vector3d::Constant(state.accel_bias ? 0.01 : 0.15);
  first.covariance = sigmas.cwiseAbs2().asDiagonal();
  return first;
}

void start_body(Filter& filter, Body& body, const ImuState& first, const OdometryOptions& options) {
  body.navigation = first.navigation;
  body.navigation.first_position = first.navigation.T_world_imu.translation;
  body.navigation.first_velocity = first.navigation.velocity;
  filter.covariance().block<Navigation::kSize, Navigation::kSize>(body.first_col, body.first_col) = first.covariance;

  const auto set_sigma = [&filter](int col, int cols, double sigma) {
    filter.covariance().diagonal().segment(col, cols).setConstant(sigma * sigma);
  };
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

void add_scale_uncertainty(Filter& filter, const Body& body, double sigma) {
  constexpr double kHiddenAccel = 0.3;
  const Vector3d& centre = body.navigation.T_world_imu.translation;
  Eigen::VectorXd direction = Eigen::VectorXd::Zero(filter.size());
  direction.segment<3>(body.first_col + Navigation::kVelocity) = body.navigation.velocity;
  for (int slot = 0; slot < std::ssize(body.window.clones); ++slot) {
    direction.segment<3>(body.clone_col(slot)) = body.window.clones[slot].T_world_imu.translation - centre;
  }
  for (int slot = 0; slot < std::ssize(body.landmarks); ++slot) {
    if (const auto& held = body.landmarks[slot])
      direction.segment<3>(body.landmark_col(slot)) = held->position - centre;
  }
  add_outer_product(filter.covariance(), direction, sigma * sigma);
  filter.covariance().diagonal().segment<3>(body.first_col + Navigation::kAccelBias).array() +=
      std::pow(kHiddenAccel * sigma, 2);
}

}  // namespace covey
