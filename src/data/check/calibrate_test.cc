#include "check/calibrate.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"
#include "recording/euroc_folder.h"
#include "sim/recording.h"
#include "testing/shared_data.h"
#include "text/test_files.h"

namespace covey::check {
namespace {

/// Calibrates a recording that is told nothing of its mounting.
MountCalibration calibrate_blindly(const std::filesystem::path& folder) {
  Streams streams = open_euroc_folder({folder, "", {}, 1, false});
  streams.calibration.cameras[0].T_imu_cam = {};
  Recording recording(std::move(streams));
  return calibrate_mount(recording);
}

void expect_near_truth(const MountCalibration& found, const Calibration& truth) {
  EXPECT_EQ(found.shortfall, "");
  const Pose error = truth.cameras[0].T_imu_cam.inverse() * found.calibration.cameras[0].T_imu_cam;
  EXPECT_LT(log_so3(error.rotation).norm(), 0.5 * M_PI / 180);
  EXPECT_LT(error.translation.norm(), 0.02);
  EXPECT_NEAR(found.calibration.time_offset_s, truth.time_offset_s, 0.002);
  EXPECT_NEAR(found.calibration.cameras[0].readout_s, truth.cameras[0].readout_s, 0.002);
}

/// Half a minute of a rig that sways along all axes, and about them by `angles`.
sim::Simulation simulate_swaying(testing::ScratchFolder& folder, const Vector3d& angles) {
  std::string poses;
  for (int i = 0; i <= 600; ++i) {
    const double t = i * 0.05;
    const Vector3d turn = angles.cwiseProduct(Vector3d(std::sin(2.9 * t), std::sin(3.7 * t), std::sin(2.2 * t)));
    const Eigen::Quaterniond q(exp_so3({M_PI / 2, 0, 0}) * exp_so3(turn));
    poses += fmt::format("{} {} {} {} {} {} {} {}\n", 100 + t, 0.3 * std::sin(2 * t), 0.3 * std::sin(2.6 * t),
                         1 + 0.2 * std::sin(3.1 * t), q.x(), q.y(), q.z(), q.w());
  }
  sim::Options options;
  options.trajectories = {folder.write("rig.txt", poses)};
  options.imu_rate_hz = 200;
  options.sigma_px = 0.5;
  options.readout_s = 0.025;
  options.time_offset_s = -0.12;
  options.imu_scale_sigma = 0.005;
  const sim::Simulation simulation(options);
  sim::write_recordings(simulation, folder / "team", true, 1);
  return simulation;
}

TEST(Calibrate, FindsTheMountTheOffsetAndTheShutter) {
  testing::ScratchFolder folder;
  const sim::Simulation simulation = simulate_swaying(folder, {0.3, 0.3, 0.4});
  expect_near_truth(calibrate_blindly(folder / "team/rig"), simulation.true_calibration(0));
}

TEST(Calibrate, SaysWhichMotionIsMissing) {
  testing::ScratchFolder folder;
  simulate_swaying(folder, {0, 0.4, 0});
  EXPECT_THAT(calibrate_blindly(folder / "team/rig").shortfall,
              ::testing::HasSubstr("the camera's y axis: it must tilt up and down, and roll"));
  simulate_swaying(folder, {0, 0, 0});
  EXPECT_THAT(calibrate_blindly(folder / "team/rig").shortfall, ::testing::HasSubstr("hardly turns"));
}

TEST(Calibrate, FindsThePublishedMountOfARealRig) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  const std::filesystem::path flight = testing::shared_data() / "MH_01";
  expect_near_truth(calibrate_blindly(flight), open_euroc_folder({flight, "", {}, 1, false}).calibration);
}

}  // namespace
}  // namespace covey::check
