#include "sim/rig.h"

#include <cmath>
#include <numbers>

namespace covey::sim {

Calibration make_rig(const Options& options, const Spline& motion) {
  constexpr double kQuarterTurn = std::numbers::pi / 2;
  constexpr double kBaselineM = 0.11;
  Vector3d up_in_imu = Vector3d::Zero();
  for (int t_s = 0; t_s <= motion.duration_s(); ++t_s) up_in_imu += motion.at(t_s).T_world_imu.rotation.row(2);
  // Turning by `a` about z takes the image's up, -y, to (sin a, -cos a).
  const double turn = kQuarterTurn * std::round(std::atan2(up_in_imu.x(), -up_in_imu.y()) / kQuarterTurn);
  const Pose T_imu_mount{exp_so3({0, 0, turn}), Vector3d::Zero()};

  Calibration rig{{}, options.imu, 0};
  for (int i = 0; i < options.cameras; ++i) {
    // Slightly askew, as real rigs are.
    const Pose T_imu_cam =
        T_imu_mount * Pose{exp_so3({0.004 + 0.01 * i, 0.026, -0.015}), {kBaselineM * i - 0.065, 0.02, 0.01}};
    if (options.lens == Distortion::kEquidistant) {
      rig.cameras.push_back(
          {512, 512, {191, 191, 255, 257}, options.lens, {0.0035, 0.0007, -0.002, 0.0002}, T_imu_cam});
    } else {
      rig.cameras.push_back({752, 480, {459, 457, 367, 248}, options.lens, {-0.28, 0.074, 2e-4, 2e-5}, T_imu_cam});
    }
  }
  return rig;
}

}  // namespace covey::sim
