#include "calibration/calibration_output.h"

#include <gmock/gmock.h>

#include "calibration/calibration_file.h"
#include "recording/recording.h"
#include "testing/random.h"
#include "text/test_files.h"

namespace covey {
namespace {

Calibration learned_calibration() {
  testing::Random random(5);
  Calibration calibration{{}, {1e-5, 2.0 / 3e5, 0.03, 4e-7}, -0.0683};
  calibration.cameras = {
      {64, 48, {50.1, 51, 32, 24}, Distortion::kRadialTangential, {-0.02, 0.01, 1e-5, 0}, random.pose(), {}, 0.031},
      {640, 512, {190, 191, 320, 250}, Distortion::kEquidistant, {0.003, 0, 0, 2e-4}, random.pose(), {}, -0.012}};
  calibration.imu_intrinsics.gyro += 0.02 * random.matrix(3, 3);
  calibration.imu_intrinsics.accel += 0.02 * random.matrix(3, 3);
  calibration.imu_intrinsics.gyro_by_accel = 1e-3 * random.matrix(3, 3);
  return calibration;
}

void expect_same_calibration(const Calibration& read, const Calibration& written) {
  for (size_t i = 0; i < read.cameras.size(); ++i) {
    const CameraCalibration &a = read.cameras[i], &b = written.cameras[i];
    EXPECT_EQ(std::tie(a.width, a.height, a.model, a.intrinsics, a.distortion),
              std::tie(b.width, b.height, b.model, b.intrinsics, b.distortion));
    EXPECT_TRUE(a.T_imu_cam.rotation.isApprox(b.T_imu_cam.rotation));
    EXPECT_TRUE(a.T_imu_cam.translation.isApprox(b.T_imu_cam.translation));
    EXPECT_DOUBLE_EQ(a.readout_s, b.readout_s);
  }
  const ImuNoise &a = read.imu, &b = written.imu;
  EXPECT_EQ(std::tie(a.gyro_density, a.gyro_walk, a.accel_density, a.accel_walk),
            std::tie(b.gyro_density, b.gyro_walk, b.accel_density, b.accel_walk));
  EXPECT_EQ(read.time_offset_s, written.time_offset_s);
  EXPECT_TRUE(read.imu_intrinsics.gyro == written.imu_intrinsics.gyro);
  EXPECT_TRUE(read.imu_intrinsics.accel == written.imu_intrinsics.accel);
  EXPECT_TRUE(read.imu_intrinsics.gyro_by_accel == written.imu_intrinsics.gyro_by_accel);
}

TEST(CalibrationOutput, ReadsBackWhole) {
  const Calibration written = learned_calibration();
  const std::string text = calibration_yaml(written, {"/imu: \"raw\" #1", {"", "/right"}, ""});
  EXPECT_THAT(text, ::testing::HasSubstr("\nformat: 1\n"));
  EXPECT_THAT(text, ::testing::HasSubstr("gyroscope_noise_density: 1.0e-05\n"));
  testing::ScratchFolder folder;
  CalibrationFiles files;
  files.add(folder.write(kCalibrationFile, text));
  ASSERT_EQ(files.camera_count(), 2);
  std::vector<std::string> warnings;
  expect_same_calibration(files.calibration(2, &warnings), written);
  EXPECT_THAT(warnings, ::testing::IsEmpty());
  EXPECT_EQ(files.topics().imu, "/imu: \"raw\" #1");
  EXPECT_THAT(files.topics().images, ::testing::ElementsAre("", "/right"));
}

TEST(CalibrationOutput, TakesThePlaceOfAFoldersOwnFiles) {
  testing::ScratchFolder folder;
  const Calibration written = learned_calibration();
  const auto recording =
      open_recording({testing::write_resting_recording(folder, "a"),
                      "",
                      {folder.write(kCalibrationFile, calibration_yaml(written, {"/imu", {}, ""}))}});
  ASSERT_EQ(recording->info().calibration.cameras.size(), 1);
  expect_same_calibration(recording->info().calibration, written);
  EXPECT_EQ(recording->topics().imu, "/imu");
}

}  // namespace
}  // namespace covey
