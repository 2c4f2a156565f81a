#include "sim/rig.h"

#include <cmath>
#include <numbers>

#include "sim/random.h"

namespace covey::sim {
namespace {

Matrix3d draw_axes(double scale_sigma, Random& random) {
  Matrix3d axes = Matrix3d::Identity();
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) {
      axes(row, column) += (row == column ? scale_sigma : scale_sigma / 2) * random.normal();
    }
  }
  return axes;
}

CameraCalibration typical_camera(Distortion lens) {
  switch (lens) {
    case Distortion::kEquidistant:
      return {512, 512, {191, 191, 255, 257}, lens, {0.0035, 0.0007, -0.002, 0.0002}, {}};
    case Distortion::kUnified:
      return {512, 512, {533, 533, 255, 257}, lens, {-0.06, 0.17, 2e-4, -1e-4}, {}, {}, 0, {1.79}};
    case Distortion::kDoubleSphere:
      return {512, 512, {158, 158, 255, 257}, lens, {-0.17, 0.59}, {}};
    case Distortion::kExtendedUnified:
      return {512, 512, {191, 191, 255, 257}, lens, {0.63, 1.04}, {}};
    case Distortion::kFieldOfView:
      return {512, 512, {178, 178, 255, 257}, lens, {0.93}, {}};
    default:
      return {752, 480, {459, 457, 367, 248}, lens, {-0.28, 0.074, 2e-4, 2e-5}, {}};
  }
}

}  // namespace

Calibration make_rig(const Options& options, const Spline& motion, int robot) {
  constexpr double kQuarterTurn = std::numbers::pi / 2;
  constexpr double kBaselineM = 0.11;
  Vector3d up_in_imu = Vector3d::Zero();
  for (int t_s = 0; t_s <= motion.duration_s(); ++t_s) up_in_imu += motion.at(t_s).T_world_imu.rotation.row(2);
  // Turning by `a` about z takes the image's up, -y, to (sin a, -cos a).
  const double turn = kQuarterTurn * std::round(std::atan2(up_in_imu.x(), -up_in_imu.y()) / kQuarterTurn);
  const Pose T_imu_mount{exp_so3({0, 0, turn}), Vector3d::Zero()};

  Calibration rig{{}, options.imu, options.time_offset_s};
  for (int i = 0; i < options.cameras; ++i) {
    // Slightly askew, as real rigs are.
    const Pose T_imu_cam =
        T_imu_mount * Pose{exp_so3({0.004 + 0.01 * i, 0.026, -0.015}), {kBaselineM * i - 0.065, 0.02, 0.01}};
    rig.cameras.push_back(typical_camera(options.lens));
    rig.cameras.back().T_imu_cam = T_imu_cam;
    rig.cameras.back().readout_s = options.readout_s;
  }
  Random random(options.seed, Purpose::kImuScale, robot);
  rig.imu_intrinsics.gyro = draw_axes(options.imu_scale_sigma, random);
  rig.imu_intrinsics.accel = draw_axes(options.imu_scale_sigma, random);
  return rig;
}

Calibration stated_calibration(Calibration rig, const Options& options) {
  for (double* noise : {&rig.imu.gyro_density, &rig.imu.gyro_walk, &rig.imu.accel_density, &rig.imu.accel_walk}) {
    *noise *= options.stated_noise_factor;
  }
  if (options.calibrated) return rig;
  for (CameraCalibration& camera : rig.cameras) camera.readout_s = 0;
  rig.time_offset_s = 0;
  rig.imu_intrinsics = {};
  return rig;
}

}  // namespace covey::sim
