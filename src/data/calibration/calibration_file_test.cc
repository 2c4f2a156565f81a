#include "calibration/calibration_file.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"
#include "text/test_files.h"

namespace covey {
namespace {

using testing::kCameraYaml;
using testing::kImuYaml;
using testing::replaced;

constexpr std::string_view kChainYaml = R"(cam0:
  T_cam_imu:
  - [0, 1, 0, -0.2]
  - [-1, 0, 0, 0.1]
  - [0, 0, 1, -0.3]
  - [0, 0, 0, 1]
  camera_model: pinhole
  distortion_coeffs: [-0.02, 0.01, 0.001, 0.002]
  distortion_model: radtan
  intrinsics: [50, 51, 32, 24]
  resolution: [64, 48]
)";

Calibration calibration_from(std::string_view camera, std::string_view imu, size_t cameras = 1,
                             std::vector<std::string>* warnings = nullptr) {
  testing::ScratchFolder folder;
  CalibrationFiles files;
  files.add(folder.write("imu.yaml", imu));
  files.add(folder.write("camera.yaml", camera));
  return files.calibration(cameras, warnings);
}

TEST(CalibrationFile, EveryToolsFormReadsAlike) {
  const std::string imu(kImuYaml);
  const std::string nested_imu = "%YAML:1.0\nimu0:\n  " + replaced(imu, "\n", "\n  ");
  const std::string optics = "cam0:\n" + std::string(kChainYaml.substr(kChainYaml.find("  camera_model")));
  const std::string T_imu_cam = "[0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3, 0, 0, 0, 1]";
  const std::vector<std::pair<std::string, std::string>> forms = {
      {std::string(kCameraYaml), imu},
      {"%YAML:1.0\n---\n" + replaced(kChainYaml, "\n", "\r\n"), nested_imu},
      {optics + "  T_imu_cam: !!opencv-matrix\n    rows: 4\n    dt: d\n    data: " + T_imu_cam, imu},
      {std::string(kChainYaml) + "  T_imu_cam: " + T_imu_cam + "\ncam1:\n  camera_model: omni\n", imu},
      {replaced(kChainYaml, "0.002]", "0.002, 0]"), imu},
      // The body frame is the camera's.
      {optics + "  T_BS: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]",
       imu + "T_BS: [0, 1, 0, -0.2, -1, 0, 0, 0.1, 0, 0, 1, -0.3]"},
  };
  for (const auto& [camera_text, imu_text] : forms) {
    SCOPED_TRACE(camera_text);
    const Calibration calibration = calibration_from(camera_text, imu_text);
    const CameraCalibration& camera = calibration.cameras.at(0);
    EXPECT_EQ(std::pair(camera.width, camera.height), std::pair(64, 48));
    EXPECT_EQ(camera.intrinsics, (std::array<double, 4>{50, 51, 32, 24}));
    EXPECT_EQ(camera.distortion, (std::array{-0.02, 0.01, 0.001, 0.002}));
    EXPECT_TRUE((camera.T_imu_cam * Vector3d(1, 2, 3)).isApprox(Vector3d(-1.9, 1.2, 3.3)));
    const ImuNoise& noise = calibration.imu;
    EXPECT_EQ((std::array{noise.gyro_density, noise.gyro_walk, noise.accel_density, noise.accel_walk}),
              (std::array{1e-4, 2e-5, 3e-3, 4e-3}));
  }
}

TEST(CalibrationFile, ReadsTheTimeShiftAndAChainedFisheye) {
  const std::string second =
      replaced(replaced(replaced(kChainYaml, "cam0", "cam1"), "T_cam_imu", "T_cn_cnm1"), "radtan", "equidistant");
  const Calibration calibration =
      calibration_from(std::string(kChainYaml) + "  timeshift_cam_imu: -0.004\n" + second, kImuYaml, 2);
  EXPECT_EQ(calibration.time_offset_s, -0.004);
  EXPECT_EQ(calibration.cameras[0].model, Distortion::kRadialTangential);
  EXPECT_EQ(calibration.cameras[1].model, Distortion::kEquidistant);
  EXPECT_TRUE((calibration.cameras[1].T_imu_cam * Vector3d(1, 2, 3)).isApprox(Vector3d(-1.1, -1.7, 3.6)));
}

TEST(CalibrationFile, ReadsTheShutterAndTheImusScaleFromAChainOrASensorFile) {
  EXPECT_EQ(calibration_from(kChainYaml, kImuYaml).cameras[0].readout_s, 0);
  EXPECT_DOUBLE_EQ(calibration_from(std::string(kChainYaml) + "  line_delay: 5.0e-4", kImuYaml).cameras[0].readout_s,
                   0.024);
  const Calibration own = calibration_from(std::string(kCameraYaml) + "format: mono8\nline_delay: -5e-4",
                                           std::string(kImuYaml) + "Ta: [1.01, 0, 0, 0, 1, 0, 0, 0, 1]");
  EXPECT_DOUBLE_EQ(own.cameras[0].readout_s, -0.024);
  EXPECT_EQ(own.imu_intrinsics.accel(0, 0), 1.01);
}

TEST(CalibrationFile, NamesTheKeyAtFault) {
  const std::vector<std::array<std::string_view, 3>> cases = {
      {"pinhole", "cubemap", "camera.yaml:7: camera_model: 'cubemap' is not supported"},
      {"pinhole", "omni", "intrinsics: has 4 values. Give 5: xi, fu"},
      {"radtan", "fov", "distortion_coeffs: has 4 values"},
      {"radtan", "division", "distortion_model: 'division' is not supported"},
      {"0.002]", "0.002, 0.1, 0.1]", "distortion_coeffs: has 6 values"},
      {"50, 51, ", "50, ", "intrinsics: has 3 values"},
      {"32, 24", "320, 240", "camera.yaml: camera 0: the principal point"},
      {"64, 48", "64, 0", "resolution: is not a size"},
      {"[-1, 0", "[1, 0", "T_cam_imu: is not a rotation"},
      {"[0, 0, 0, 1]", "[0.1, 0, 0, 1]", "T_cam_imu: is not a rotation"},
      {"T_cam_imu", "T_other", "cam0: has no T_cam_imu"},
      {"  resolution", "  T_imu_cam: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]\n  resolution", "is not the inverse"},
      {"  resolution", "  line_delay: 34\n  resolution", "camera.yaml:11: line_delay: would make the 48 rows take"},
      {"  resolution", "  line_delay: -0.03\n  resolution", "Give the seconds from one row to the next"},
      {"cam0:", "format: 2\ncam0:", "camera.yaml:1: format: is 2, and this version reads format 1"},
      {"cam0", "left", "has no 'cam0'"},
  };
  for (const std::array<std::string_view, 3>& change : cases) {
    EXPECT_THAT(
        testing::complaint_of([&] { return calibration_from(replaced(kChainYaml, change[0], change[1]), kImuYaml); }),
        ::testing::HasSubstr(std::string(change[2])));
  }
  EXPECT_THAT(testing::complaint_of([] { return calibration_from(kChainYaml, replaced(kImuYaml, "2.0e-5", "0")); }),
              ::testing::HasSubstr("imu.yaml:2: gyroscope_random_walk: is not positive"));
}

}  // namespace
}  // namespace covey
