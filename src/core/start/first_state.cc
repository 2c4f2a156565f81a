#include "start/first_state.h"

#include <Eigen/LU>

#include "covey/error.h"
#include "filter/propagation.h"
#include "filter/scale.h"

namespace covey {
namespace {

/// A shutter that nobody has measured may take a whole frame of a video camera, which is two of these.
constexpr double kUnknownReadoutSigmaS = 0.015;
/// The data sheets of consumer IMUs allow two or three of these.
constexpr double kImuScaleSigma = 0.005;
constexpr double kMisalignmentSigmaRad = 0.003;

}  // namespace

RobotState make_state(const Calibration& calibration, const Refined& refined, int clones, int landmarks) {
  RobotState robot_state;
  robot_state.time_offset_s = calibration.time_offset_s;
  for (const CameraCalibration& camera : calibration.cameras) {
    robot_state.window.mounts.push_back(
        {Camera(camera), {renormalized(camera.T_imu_cam.rotation), camera.T_imu_cam.translation}, camera.readout_s});
  }
  if (const std::optional<WheelCalibration>& wheels = calibration.wheels) {
    const Pose mount = wheels->T_imu_axle.value_or(Pose());
    robot_state.wheels = {.T_imu_axle = {renormalized(mount.rotation), mount.translation},
                          .speed_scale = wheels->speed_scale,
                          .delay_s = wheels->delay_s,
                          .is_placed = wheels->T_imu_axle.has_value()};
  }
  robot_state.refines_imu_axes = refined.imu;
  robot_state.window.refines_readout = refined.readout;
  robot_state.window.clones.resize(clones);
  robot_state.landmarks.resize(landmarks);
  return robot_state;
}

void take_calibration(std::span<const Mount> mounts, const ImuAxes& axes, Calibration& calibration) {
  calibration.imu_intrinsics.gyro *= axes.gyro.inverse();
  calibration.imu_intrinsics.accel *= axes.accel.inverse();
  for (size_t i = 0; i < calibration.cameras.size(); ++i) {
    const Mount& mount = mounts[i];
    CameraCalibration& camera = calibration.cameras[i];
    camera.T_imu_cam = mount.T_imu_cam;
    camera.readout_s = mount.readout_s;
    std::copy_n(mount.camera.parameters.data(), 4, camera.intrinsics.begin());
    std::copy_n(mount.camera.parameters.data() + 4, 4, camera.distortion.begin());
  }
}

ImuState known_state(const InitialState& state, const Refined& refined) {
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

  // What motion capture, and a velocity and biases fitted to it, are good to. A bias that was fitted holds what the
  // accelerometer's scale error makes of gravity, and one from a simulator does not; the prior allows for both.
  const double accel_bias_sigma = std::hypot(0.01, refined.imu ? kGravity * kImuScaleSigma : 0);
  Eigen::Matrix<double, Navigation::kSize, 1> sigmas;
  sigmas << Vector3d::Constant(0.001), 0.002, 0.002, 0.0005, Vector3d::Constant(state.velocity ? 0.005 : 0.5),
      Vector3d::Constant(state.gyro_bias ? 0.0005 : 0.05),
      Vector3d::Constant(state.accel_bias ? accel_bias_sigma : 0.15);
  first.covariance = sigmas.cwiseAbs2().asDiagonal();
  return first;
}

void start_state(Filter& filter, RobotState& robot_state, const ImuState& first, const Refined& refined) {
  robot_state.navigation = first.navigation;
  filter.covariance().block<Navigation::kSize, Navigation::kSize>(robot_state.first_col, robot_state.first_col) =
      first.covariance;

  const auto set_sigma = [&filter](int col, int cols, double sigma) {
    filter.covariance().diagonal().segment(col, cols).setConstant(sigma * sigma);
  };
  // What an offline calibration is good to.
  if (refined.time_offset) set_sigma(robot_state.time_offset_col(), 1, 0.005);
  int col = robot_state.window_col();
  for (size_t i = 0; i < robot_state.window.mounts.size(); ++i, col += kMountSize) {
    if (refined.extrinsics) {
      set_sigma(col, 3, 0.005);
      set_sigma(col + 3, 3, 0.0015);
    }
    if (refined.intrinsics) {
      set_sigma(col + kPoseSize, 4, 1);
      set_sigma(col + kPoseSize + 4, 2, 0.003);
      set_sigma(col + kPoseSize + 6, 2, 0.0003);
    }
    const int readout_col = robot_state.window_col() + robot_state.window.readout_col(static_cast<int>(i));
    if (refined.readout)
      set_sigma(readout_col, 1, robot_state.window.mounts[i].readout_s == 0 ? kUnknownReadoutSigmaS : 0.003);
  }
  // Cameras are calibrated to each other better than to the IMU, so that part of their error is common to all.
  for (int a = 0; refined.extrinsics && a < robot_state.window.cameras(); ++a) {
    for (int b = 0; b < robot_state.window.cameras(); ++b) {
      const int first = robot_state.window_col() + 3;
      filter.covariance().block<3, 3>(first + Window::mount_col(a), first + Window::mount_col(b)).diagonal().array() +=
          kRigTurnSigmaRad * kRigTurnSigmaRad;
    }
  }
  if (!refined.imu) return;

  set_sigma(robot_state.imu_axes_col(), ImuAxes::kSize, kMisalignmentSigmaRad);
  for (int i = 0; i < 6; ++i)
    set_sigma(robot_state.imu_axes_col() + i / 3 * ImuAxes::kAccel + i % 3 * 4, 1, kImuScaleSigma);
  // The first biases hold what these errors make of gravity.
  Rows biases;
  biases.add_group(6);
  biases.add_block(robot_state.first_col + Navigation::kGyroBias, 6).setIdentity();
  biases.add_block(robot_state.imu_axes_col(), ImuAxes::kSize) =
      -bias_by_axes(Vector3d::Zero(), kGravity * robot_state.navigation.T_world_imu.rotation.row(2).transpose());
  filter.assign(robot_state.first_col + Navigation::kGyroBias, biases, Eigen::MatrixXd::Zero(6, 6).eval());
}

void tie_velocity_to_camera(Filter& filter, const RobotState& robot_state) {
  const Navigation& state = robot_state.navigation;
  Rows velocity;
  velocity.add_group(3);
  velocity.add_block(robot_state.first_col + Navigation::kVelocity, 3).setIdentity();
  velocity.add_block(robot_state.window_col() + 3, 3) = -skew(state.velocity) * state.T_world_imu.rotation;
  filter.assign(robot_state.first_col + Navigation::kVelocity, velocity, Eigen::MatrixXd::Zero(3, 3).eval());
}

bool is_viable(const Navigation& state, const ConstMatrixRef& covariance, double range_m) {
  // In rad/s and m/s^2: several times what the poorest IMUs have.
  constexpr double kMostGyroBias = 0.5;
  constexpr double kMostAccelBias = 3;
  // In m/s: faster than any vehicle that carries a camera near the ground.
  constexpr double kMostSpeed = 300;
  // Beyond this, triangulation has no baseline to go by, and a new start is quicker and safer than the updates. The
  // speed itself may be as uncertain as the scale is.
  constexpr double kMostRangesPerS = 0.3;
  // In m/s: the prior of a start, which a running filter must beat.
  constexpr double kUnknownSpeedSigma = 10;
  const double most_sigma = std::min(kMostRangesPerS * range_m, kUnknownSpeedSigma) + 0.2 * state.velocity.norm();
  return state.T_world_imu.translation.allFinite() && state.T_world_imu.rotation.allFinite() &&
         covariance.allFinite() && covariance.diagonal().minCoeff() >= 0 && state.velocity.norm() < kMostSpeed &&
         state.gyro_bias.norm() < kMostGyroBias && state.accel_bias.norm() < kMostAccelBias &&
         variance_across_velocity(state, covariance) < most_sigma * most_sigma;
}

}  // namespace covey
