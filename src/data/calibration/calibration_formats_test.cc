#include <gmock/gmock.h>

#include "calibration/calibration_file.h"
#include "calibration/calibration_output.h"
#include "calibration/test_calibrations.h"
#include "geometry/camera.h"
#include "testing/lenses.h"
#include "text/test_files.h"

namespace covey {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::replaced;

class EachFormat : public ::testing::Test {
 protected:
  Calibration read(const std::vector<std::string>& texts, size_t cameras = 1, const std::string& topic = "") {
    CalibrationFiles files;
    for (size_t i = 0; i < texts.size(); ++i) files.add(folder_.write(fmt::format("file{}", i), texts[i]));
    files.set_image_topics({topic, topic});
    warnings_.clear();
    return files.calibration(cameras, &warnings_);
  }

  std::string complaint(const std::vector<std::string>& texts) {
    return testing::complaint_of([&] { return read(texts); });
  }

  /// That of kCameraYaml and kImuYaml.
  static void expect_usual_rig(const Calibration& calibration) {
    const CameraCalibration& camera = calibration.cameras.at(0);
    EXPECT_EQ(std::pair(camera.width, camera.height), std::pair(64, 48));
    EXPECT_THAT(camera.intrinsics, ElementsAre(50, 51, 32, 24));
    EXPECT_THAT(camera.distortion, ElementsAre(-0.02, 0.01, 0.001, 0.002));
    EXPECT_TRUE((camera.T_imu_cam * Vector3d(1, 2, 3)).isApprox(Vector3d(-1.9, 1.2, 3.3), 1e-6));
    EXPECT_THAT(calibration.imu, ::testing::FieldsAre(1e-4, 2e-5, 3e-3, 4e-3));
  }

  static Vector3d second_in_first(const Calibration& calibration) {
    return (calibration.cameras.at(0).T_imu_cam.inverse() * calibration.cameras.at(1).T_imu_cam).translation;
  }

  testing::ScratchFolder folder_;
  std::vector<std::string> warnings_;
};

TEST_F(EachFormat, EveryLensReadsBackAsItIsWritten) {
  std::vector<CameraCalibration> lenses = testing::further_lenses();
  for (const int length : {1, 4, 8}) {
    CameraCalibration shorter = lenses[0];
    std::fill(shorter.fixed_distortion.begin() + length, shorter.fixed_distortion.end(), 0);
    lenses.push_back(shorter);
  }
  for (const CameraCalibration& a : lenses) {
    const CameraCalibration b = read({calibration_yaml({{a}, {}, 0}, {})}).cameras.at(0);
    EXPECT_EQ(std::tie(a.model, a.intrinsics, a.distortion, a.fixed_distortion),
              std::tie(b.model, b.intrinsics, b.distortion, b.fixed_distortion));
  }
  EXPECT_THAT(calibration_yaml({{lenses[1], lenses[2]}, {}, 0}, {}),
              ::testing::AllOf(HasSubstr("omni\n  intrinsics: [1.79, 530.0,"),
                               HasSubstr("ds\n  intrinsics: [-0.17, 0.59, 158.0,")));
}

TEST_F(EachFormat, VinsMonoHasAllInOneFile) {
  const std::string config = testing::kVinsCamera + testing::kVinsMono + testing::kVinsNoise;
  const Calibration calibration = read({config});
  expect_usual_rig(calibration);
  EXPECT_EQ(std::pair(calibration.time_offset_s, calibration.cameras[0].readout_s), std::pair(-0.004, 0.03));
  EXPECT_EQ(read({replaced(config, "rolling_shutter: 1", "rolling_shutter: 0")}).cameras[0].readout_s, 0);
  EXPECT_THAT(complaint({replaced(config, "extrinsic: 0", "extrinsic: 2")}), HasSubstr("covey calibrate"));
  EXPECT_THAT(complaint({replaced(config, "PINHOLE", "SCARAMUZZA")}),
              HasSubstr("file0:3: model_type: 'SCARAMUZZA' is not"));
}

TEST_F(EachFormat, VinsFusionNamesAFileForEachCamera) {
  const std::string size = "image_width: 64\nimage_height: 48\n";
  folder_.write("left.yaml", testing::kVinsCamera);
  folder_.write("right.yaml", size +
                                  "model_type: KANNALA_BRANDT\nprojection_parameters: {k2: 0.1, k3: 0.2, k4: 0.3, k5: "
                                  "0.4, mu: 20, mv: 21, u0: 30, v0: 25}");
  const Calibration calibration = read({testing::kVinsFusion + testing::kVinsNoise}, 2);
  expect_usual_rig(calibration);
  EXPECT_TRUE(second_in_first(calibration).isApprox(Vector3d(0.1, 0, 0)));
  EXPECT_EQ(calibration.cameras[1].model, Distortion::kEquidistant);
  EXPECT_THAT(calibration.cameras[1].distortion, ElementsAre(0.1, 0.2, 0.3, 0.4));

  folder_.write("left.yaml", size +
                                 "model_type: MEI\nmirror_parameters: {xi: 1.5}\ndistortion_parameters: {k1: 0.1, k2: "
                                 "0, p1: 0, p2: 0}\nprojection_parameters: {gamma1: 100, gamma2: 100, u0: 30, v0: 25}");
  EXPECT_EQ(Camera(read({testing::kVinsFusion}).cameras[0]).focal_px(), 40);
}

TEST_F(EachFormat, OrbSlamInBothLayouts) {
  const std::string old = replaced(replaced(testing::kOrbSlam, "Camera1.", "Camera."), "IMU.T_b_c1", "Tbc");
  const std::string second = "Camera2.fx: 50\nCamera2.fy: 50\nCamera2.cx: 30\nCamera2.cy: 20\n";
  const std::string beside = ": !!opencv-matrix\n  data:[1, 0, 0, 0.1, 0, 1, 0, 0, 0, 0, 1, 0]\n";
  const std::array layouts = {testing::kOrbSlam + second + "Stereo.T_c1_c2" + beside,
                              testing::kOrbSlam + "Stereo.b: 0.1", old + second + "Tlr" + beside, old + "Camera.bf: 5"};
  for (const std::string& settings : layouts) {
    SCOPED_TRACE(settings);
    const Calibration calibration = read({settings}, 2);
    expect_usual_rig(calibration);
    EXPECT_TRUE(second_in_first(calibration).isApprox(Vector3d(0.1, 0, 0)));
  }
  const std::string fisheye =
      replaced(replaced(replaced(old, "PinHole", "KannalaBrandt8"), ".p1", ".k3"), ".p2", ".k4");
  EXPECT_EQ(read({fisheye}).cameras[0].model, Distortion::kEquidistant);
  const std::string raw =
      "LEFT.width: 64\nLEFT.height: 48\nLEFT.K: [60, 0, 32, 0, 60, 24, 0, 0, 1]\nLEFT.D: [0.1, 0, 0, 0, 0]\n";
  EXPECT_EQ(read({old + raw}).cameras[0].intrinsics[0], 60);
}

TEST_F(EachFormat, BasaltWithItsImuCorrections) {
  const Calibration calibration = read({testing::kBasalt}, 2);
  expect_usual_rig(calibration);
  EXPECT_EQ(calibration.time_offset_s, -0.004);
  EXPECT_EQ(calibration.cameras[0].fixed_distortion[3], 0.006);
  EXPECT_EQ(calibration.cameras[1].model, Distortion::kDoubleSphere);
  EXPECT_THAT(calibration.cameras[1].distortion, ElementsAre(-0.2, 0.6, 0, 0));
  EXPECT_NEAR(calibration.imu_intrinsics.accel(2, 1), -0.01, 1e-12);
  EXPECT_NEAR(calibration.imu_intrinsics.gyro(0, 1), -0.02, 1e-12);
  expect_usual_rig(read({replaced(replaced(replaced(testing::kBasalt, "\n", ""), " ", ""), "\t", "")}));
  EXPECT_THAT(complaint({replaced(testing::kBasalt, "pinhole-radtan8", "bal")}),
              HasSubstr("camera_type: is not supported"));
}

TEST_F(EachFormat, CameraInfoWithAMountAndTheImusOrTheDefaultNoise) {
  const std::string mount = "T_imu_cam: [0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3]";
  expect_usual_rig(read({std::string(testing::kImuYaml), mount, testing::kCameraInfo}));
  EXPECT_THAT(warnings_, ::testing::IsEmpty());
  EXPECT_THAT(complaint({testing::kCameraInfo}), HasSubstr("its pose on the IMU is unknown"));

  const std::vector<std::string> pair = {testing::kCameraInfo, replaced(testing::kCameraInfo, "30, 0,", "30, -4,"),
                                         mount};
  const Calibration raw = read(pair, 2, "/correct/image_raw");
  EXPECT_THAT(warnings_, ElementsAre(HasSubstr("starts from the default")));
  EXPECT_EQ(raw.imu.gyro_density, ImuNoise().gyro_density);
  EXPECT_TRUE(second_in_first(raw).isApprox(Vector3d(0.08, 0, 0.06)));
  const Calibration rectified = read(pair, 2, "/left/image_rect_raw/compressed");
  EXPECT_THAT(rectified.cameras[0].intrinsics, ElementsAre(40, 40, 30, 20));
  EXPECT_THAT(rectified.cameras[0].distortion, ::testing::Each(0));
  EXPECT_TRUE(second_in_first(rectified).isApprox(Vector3d(0.1, 0, 0)));
  EXPECT_TRUE(rectified.cameras[1].T_imu_cam.translation.isApprox(raw.cameras[1].T_imu_cam.translation));
}

TEST_F(EachFormat, CameraInfoOfABinnedRegionOrWithASkew) {
  const std::string mount = "T_imu_cam: [0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3]";
  const std::string region = "binning_x: 2\nbinning_y: 2\nroi: {x_offset: 8, y_offset: 4, width: 40, height: 32}\n";
  const CameraCalibration camera = read({testing::kCameraInfo + region, mount}).cameras[0];
  EXPECT_EQ(std::pair(camera.width, camera.height), std::pair(20, 16));
  EXPECT_THAT(camera.intrinsics, ElementsAre(25, 25.5, 11.75, 9.75));
  EXPECT_THAT(complaint({testing::kCameraInfo + "binning_x: -2", mount}), HasSubstr("binning_x: is not a number of"));
  static_cast<void>(read({replaced(testing::kCameraInfo, "[50, 0,", "[50, 5.1,"), mount, testing::kImuUtils}));
  EXPECT_THAT(warnings_,
              ElementsAre(HasSubstr("a skew of 5.1, which is left out. That moves pixels by up to 2.40 px")));
}

TEST_F(EachFormat, NoiseOfOneSampleAndBiasInstabilityBecomeDensities) {
  const double root = std::sqrt(200);
  const std::string noise =
      fmt::format("gyr_n: {}\ngyr_w: {}\nacc_n: {}\nacc_w: {}\n", 1e-4 * root, 2e-5 * root, 3e-3 * root, 4e-3 * root);
  const auto least_allan_deviation = [](double density, double walk) {
    double least = 1;
    for (int i = 1; i < 100'000; ++i)
      least = std::min(least, std::hypot(density / std::sqrt(i / 1e3), walk * std::sqrt(i / 3e3)));
    return least;
  };
  const auto imu_utils = [&](double factor) {
    return fmt::format("Gyr: {{avg-axis: {{gyr_n: {}, gyr_w: {}}}}}\nAcc: {{avg-axis: {{acc_n: {}, acc_w: {}}}}}",
                       1e-4 * factor, least_allan_deviation(1e-4, 2e-5), 3e-3 * factor,
                       least_allan_deviation(3e-3, 4e-3));
  };
  const std::string camera = testing::kVinsCamera + testing::kVinsMono;
  for (const std::string& text : {camera + noise, imu_utils(1), imu_utils(root)}) {
    using ::testing::DoubleNear;
    EXPECT_THAT(read({text, camera}).imu, ::testing::FieldsAre(DoubleNear(1e-4, 1e-9), DoubleNear(2e-5, 1e-9),
                                                               DoubleNear(3e-3, 1e-8), DoubleNear(4e-3, 1e-8)));
  }
}

TEST_F(EachFormat, OkvisInBothVersions) {
  const std::string second = replaced(replaced(testing::kOkvis, "imu_params", "imu_parameters"), "imageDelay",
                                      "camera_parameters:\n    image_delay");
  for (const std::string& config : {testing::kOkvis, second}) {
    const Calibration calibration = read({config}, 2);
    expect_usual_rig(calibration);
    EXPECT_EQ(calibration.time_offset_s, -0.004);
    EXPECT_TRUE(second_in_first(calibration).isApprox(Vector3d(0.1, 0, 0)));
    EXPECT_EQ(calibration.cameras[1].model, Distortion::kEquidistant);
  }
  const std::string longer =
      replaced(replaced(second, "0.002]", "0.002, 0.003, 0, 0, 0.006]"), "tangential", "tangential8");
  EXPECT_EQ(read({longer}).cameras[0].fixed_distortion[3], 0.006);
  EXPECT_THAT(complaint({replaced(second, "radialtangential", "fov")}), HasSubstr("distortion_type: 'fov' is not"));
}

TEST_F(EachFormat, BasaltsMarkersComeInAFileOfTheirOwn) {
  CalibrationFiles files;
  files.add(folder_.write("mocap_calibration.json", R"({"value0": {"mocap_time_offset_ns": 0,
    "T_imu_marker": {"px": 0.1, "py": 0, "pz": 0, "qx": 0, "qy": 0, "qz": 0, "qw": 1}}})"));
  EXPECT_EQ(files.T_imu_marker().value().translation.x(), 0.1);
  EXPECT_EQ(files.camera_count(), 0);
}

TEST_F(EachFormat, AFileOfAnotherKindIsCalledThatAndAMistakeAMistake) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"results.txt", "Calibration results\r\n====\r\nerror (cam0):  mean 0.2, std: 0.1\r\n", "is Kalibr's report"},
      {"report.pdf", "%PDF-1.4\n", "is a PDF"},
      {"camera.xml", "<?xml version=\"1.0\"?>\n<opencv_storage>\n", "is an XML file"},
      {"camera.yaml", std::string("PK\3\4\0\0", 6), "is a ZIP archive"},
      {"camera.pkl", std::string("\x80\4\0\0", 4), "is a binary file"},
      {"ost.txt", "# oST version 5.0 parameters\n\n[image]\n\nwidth\n640\n", "is camera_calibration's text"},
      {"april.yaml", "target_type: 'aprilgrid'\ntagCols: 6\n", "describes Kalibr's target"},
      {"calib.txt", "P0: 7 0 6\nP1: 7 0 6\n", "is a text of another kind"},
      {"rig.toml", "[camera]\nfx = 50\n", "is a text of another kind"},
      {"K.yaml", "50 0 32\n0 50 24\n", "is a text of another kind"},
      {"none.yaml", "", "is empty"},
      {"rig.json", "{\"fx\": 50}", "or a calibration of"},
      {"chain.txt", "cam0:\n  intrinsics: [1, 2\nb: 3\n", "is not valid YAML"},
      {"rig.yaml", "a: [1, 2\nb: 3\n", "is not valid YAML"}};
  for (const auto& [name, text, expected] : cases) {
    const std::filesystem::path file = folder_.write(name, text);
    EXPECT_THAT(testing::complaint_of([&file] { CalibrationFiles().add(file); }), HasSubstr(expected));
  }
}

TEST_F(EachFormat, PastedTextIsReadAsItLooks) {
  const std::vector<std::pair<std::string, std::string>> changes = {{" ", "\u00A0"},
                                                                    {"-", "\u2212"},
                                                                    {"-", "\u2013"},
                                                                    {"  ", "\t"},
                                                                    {",", "\uFF0C"},
                                                                    {": ", "\uFF1A"},
                                                                    {"\n", "\u200B\n"},
                                                                    {"\n", "\u00A0\n"},
                                                                    {"\"PinHole\"", "\u201CPinHole\u201D"},
                                                                    {"PinHole", "Pin\uFF28\uFF4Fle"},
                                                                    {"0.001", "0\uFF0E00\uFF11"},
                                                                    {"  rows", "\trows"},
                                                                    {"%YAML:1.0", "// Rig 2"},
                                                                    {"%YAML:1.0", "```yaml"}};
  for (const auto& [from, to] : changes) {
    SCOPED_TRACE(to);
    expect_usual_rig(read({replaced(testing::kOrbSlam, from, to)}));
  }
  const std::string typeset = replaced(testing::kImuUtils, "-", "\u2212");
  EXPECT_EQ(read({typeset, testing::kOrbSlam}).imu.gyro_density, 1e-4);
  const std::string name = "caf\u00E9 \u2013 Ada\u2019s\u00A0flight";
  EXPECT_EQ(YamlNode::read(folder_.write("team", "recording: " + name)).at("recording").text(), name);
}

}  // namespace
}  // namespace covey
