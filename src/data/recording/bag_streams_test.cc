#include "recording/bag_streams.h"

#include <gmock/gmock.h>

#include "bags/bag_parts.h"
#include "bags/test_bags.h"
#include "calibration/test_calibrations.h"
#include "geodesy/geodetic.h"
#include "images/test_video.h"
#include "recording/recording.h"
#include "testing/shared_data.h"
#include "text/test_files.h"

namespace covey {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class BagRecording : public ::testing::Test {
 protected:
  using Names = std::vector<std::string>;

  /// Frames `first` to `last`. Each camera's pixels, and each IMU's rate, are its place in the list, from 1.
  static std::vector<testing::BagMessage> messages(const Names& cameras, const Names& imus = {"/imu"},
                                                   int64_t first = 0, int64_t last = 3) {
    std::vector<testing::BagMessage> all;
    for (int64_t frame = first; frame <= last; ++frame) {
      const int64_t t_ns = testing::kFirstFrameNs + frame * testing::kFramePeriodNs;
      for (size_t i = 0; i < imus.size(); ++i) all.push_back(testing::ros1_imu(imus[i], t_ns, i + 1.0));
      for (size_t i = 0; i < cameras.size(); ++i) all.push_back(testing::ros1_image(cameras[i], t_ns, i + 1));
    }
    return all;
  }

  void calibrate(const Names& camera_topics, const std::string& imu_topic = "") {
    spec_.calibration_files = {folder_.write("imu.yaml", fmt::format("{}rostopic: {}", testing::kImuYaml, imu_topic))};
    for (size_t i = 0; i < camera_topics.size(); ++i) {
      spec_.calibration_files.push_back(folder_.write(
          fmt::format("cam{}.yaml", i), fmt::format("{}rostopic: {}", testing::kCameraYaml, camera_topics[i])));
    }
  }

  /// The pixel of each view, or else the complaint.
  std::string cameras_chosen(const Names& topics) {
    folder_.write("flight.bag", ros1_bag(messages(topics)));
    std::string pixels;
    const std::string complaint = testing::complaint_of([&] {
      const Frame frame = open_recording(spec_)->next_frame().value();
      for (const View& view : frame.views) pixels += std::to_string(view.image.pixels.at(0));
    });
    return pixels.empty() ? complaint : pixels;
  }

  [[nodiscard]] std::string complaint() const {
    return testing::complaint_of([this] { return open_recording(spec_); });
  }

  testing::ScratchFolder folder_;
  RecordingSpec spec_{folder_ / "flight.bag", {}, {}};
};

TEST_F(BagRecording, HasTheFurtherSensorsThatItsTopicsCanOnlyBe) {
  using testing::bytes_of;
  using testing::ros1_header;
  calibrate({""});
  std::vector<testing::BagMessage> all = messages({"/cam"});
  all.push_back(testing::ros1_static_link("f", "antenna", {0, 0, 2, 0, 0, 0, 1}));
  for (int i = 0; i < 4; ++i) {
    const int64_t t_ns = testing::kFirstFrameNs + i * testing::kFramePeriodNs;
    // The pose moves at 2 m/s, and the twist lags. The first fix is none, and the second has no height.
    std::array<double, 7 + 36 + 6 + 36> odometry{0.1 * i, 0, 0, 0, 0, 0, 1};
    odometry[7 + 36] = 1;
    all.push_back({"/odom", "nav_msgs/Odometry", ros1_header(t_ns) + testing::sized("f") + bytes_of(odometry)});
    all.push_back({"/cmd_vel", "geometry_msgs/TwistStamped", ros1_header(t_ns) + bytes_of(std::array<double, 6>{9})});
    all.push_back({"/fix", "sensor_msgs/NavSatFix",
                   ros1_header(t_ns, "antenna") + bytes_of<int8_t>(i == 0 ? -1 : 0) + bytes_of<uint16_t>(1) +
                       bytes_of(std::array<double, 12>{46, 7, i == 1 ? NAN : 500.0, 9, 0, 0, 0, 4, 0, 0, 0, 25}) +
                       '\2'});
    for (const char* topic : {"/uwb/range", "/sonar"})
      all.push_back(
          {topic, "sensor_msgs/Range", ros1_header(t_ns, "a1") + '\0' + bytes_of(std::array<float, 4>{0, 0, 50, 3.5})});
    all.push_back(
        {"/dock", "geometry_msgs/PointStamped", ros1_header(t_ns, "site") + bytes_of(std::array<double, 3>{1, 2, 3})});
  }
  folder_.write("flight.bag", ros1_bag(all));
  spec_.radio_files = {folder_.write("radio.yaml", "name: tag\nanchors:\n  a1: [1, 2, 3]\n")};
  const SourceInfo info = open_recording(spec_)->info();
  EXPECT_TRUE(info.truth.empty());
  EXPECT_NEAR(info.aiding.wheel.at(2).speed, 2, 1e-9);
  EXPECT_TRUE(info.calibration.wheels.value().T_imu_axle);
  ASSERT_EQ(info.aiding.gnss.size(), 3);
  EXPECT_GT(info.aiding.gnss[0].sigma_vertical_m, 100);
  EXPECT_EQ(info.aiding.gnss[1].sigma_horizontal_m, 3);
  EXPECT_NEAR(geodetic_of(info.aiding.gnss[1].position_ecef).latitude_deg, 46, 1e-9);
  EXPECT_EQ(info.calibration.gnss.value().antenna.z(), 2);
  ASSERT_EQ(info.aiding.range.size(), 4);
  EXPECT_EQ(info.calibration.surveyed_radios.at(info.aiding.range[0].peer).z(), 3);
  EXPECT_EQ(info.calibration.radios.at(0).name, "tag");
  EXPECT_EQ(info.aiding.position.at(0).position.y(), 2);

  spec_.topics.wheel = "cmd_vel";
  EXPECT_EQ(open_recording(spec_)->info().aiding.wheel.at(0).speed, 9);
  spec_.topics.gnss = "/gps";
  EXPECT_THAT(complaint(), HasSubstr("has no gnss topic '/gps'"));
}

TEST_F(BagRecording, HasRangesWithoutAStampAtTheirTimeOfArrival) {
  calibrate({""});
  std::vector<testing::BagMessage> all = messages({"/cam"});
  all.push_back(testing::ros1_linktrack(testing::kFirstFrameNs + 9));
  folder_.write("flight.bag", ros1_bag(all));
  const SourceInfo info = open_recording(spec_)->info();
  EXPECT_THAT(info.aiding.range, ElementsAre(::testing::FieldsAre(testing::kFirstFrameNs + 9, "A1", 3.5, 0)));
  EXPECT_EQ(info.calibration.radios.at(0).name, "T7");

  all.back().definition.clear();
  folder_.write("flight.bag", ros1_bag(all));
  EXPECT_THAT(open_recording(spec_)->warnings(), ElementsAre(HasSubstr("none of its messages can be read")));
}

TEST_F(BagRecording, ACameraIsNamedByTheUserOrTheCalibrationOrIsTheOnlyOne) {
  calibrate({""});
  EXPECT_EQ(cameras_chosen({"/any"}), "1");
  EXPECT_EQ(cameras_chosen({"/a/compressed", "/a/compressedDepth", "/a"}), "3");
  EXPECT_THAT(cameras_chosen({"/cam0", "/cam1"}), HasSubstr("2 image topics (/cam0, /cam1), and nothing says which"));
  EXPECT_THAT(cameras_chosen({}), HasSubstr("has no image topic with a message that can be read. Its topics: /imu"));

  calibrate({"/b", "/c"});
  EXPECT_EQ(cameras_chosen({"/a", "b"}), "2");
  EXPECT_EQ(cameras_chosen({"/a", "/b/compressed"}), "2");
  EXPECT_THAT(cameras_chosen({"/c"}), HasSubstr("which is camera 0's"));  // That is the other camera.
  EXPECT_THAT(cameras_chosen({"/a", "/c"}), HasSubstr("/a is likely another camera"));

  spec_.topics.images = {"/a"};
  EXPECT_EQ(cameras_chosen({"/a", "/b"}), "1");
  EXPECT_THAT(cameras_chosen({"/b"}), HasSubstr("has no image topic '/a'. Give --image-topic one of: /b."));
}

TEST_F(BagRecording, TwoCamerasAreToldApartOnlyByTheNamesOfAPair) {
  calibrate({"", ""});
  spec_.cameras = 2;
  EXPECT_EQ(cameras_chosen({"/cam1/image", "/cam0/image"}), "21");
  EXPECT_EQ(cameras_chosen({"/left/image", "/right/image"}), "12");
  EXPECT_EQ(cameras_chosen({"/infra2", "/infra1"}), "21");
  EXPECT_THAT(cameras_chosen({"/colour", "/depth"}), HasSubstr("nothing says which"));
  EXPECT_THAT(cameras_chosen({"/cam0"}), HasSubstr("nothing says which"));
  spec_.topics.images = {"/depth", "/depth"};
  EXPECT_THAT(cameras_chosen({"/colour", "/depth"}), HasSubstr("would be both cameras"));
}

TEST_F(BagRecording, CopiesOfOneCameraAreOneCamera) {
  for (const char* calibrated : {"", "/a", "/a/compressed"}) {
    calibrate({calibrated});
    EXPECT_EQ(cameras_chosen({"/a/zstd", "/a/ffmpeg", "/a"}), "3");
    EXPECT_EQ(cameras_chosen({"/a/ffmpeg", "/a/zstd"}), "2");
  }
  calibrate({"", ""});
  spec_.cameras = 2;
  EXPECT_EQ(cameras_chosen({"/right/zstd", "/right", "/left/zstd", "/left"}), "42");
}

TEST_F(BagRecording, ANamedTopicTakesTheCalibrationWithThatTopic) {
  // Each camera has a focal length and a time shift of its own, and is 1 m along z from the one before.
  std::string chain;
  for (int i = 0; i < 3; ++i) {
    chain += fmt::format(
        "cam{0}: {{rostopic: /c{0}, camera_model: pinhole, intrinsics: [5{0}, 50, 32, 24], distortion_model: none,\n"
        "  resolution: [64, 48], timeshift_cam_imu: 0.0{0}, {1}: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, -1]}}\n",
        i, i == 0 ? "T_cam_imu" : "T_cn_cnm1");
  }
  calibrate({});
  spec_.calibration_files.push_back(folder_.write("chain.yaml", chain));
  folder_.write("flight.bag", ros1_bag(messages({"/c0", "/c1", "/c2/compressed", "/other"})));
  const std::vector<std::pair<Names, std::vector<int>>> cases = {
      {{"/c1"}, {1}}, {{"c2"}, {2}}, {{"/c2/compressed", "/c1"}, {2, 1}}, {{"/c1"}, {1, 0}}, {{"/c0", "/c2"}, {0, 2}}};
  for (const auto& [named, places] : cases) {
    spec_.topics.images = named;
    spec_.cameras = places.size();
    const std::unique_ptr<Recording> recording = open_recording(spec_);
    const Calibration& calibration = recording->info().calibration;
    const Frame frame = recording->next_frame().value();
    for (size_t i = 0; i < places.size(); ++i) {
      EXPECT_EQ(frame.views[i].image.pixels.at(0), places[i] + 1);
      EXPECT_EQ(calibration.cameras[i].intrinsics[0], 50 + places[i]);
      EXPECT_EQ(calibration.cameras[i].T_imu_cam.translation.z(), places[i] + 1);
    }
    EXPECT_DOUBLE_EQ(calibration.time_offset_s, 0.01 * places[0]);
    EXPECT_THAT(recording->warnings(), ::testing::IsEmpty());
  }
  spec_.topics.images = {"/other"};
  spec_.cameras = 1;
  EXPECT_THAT(open_recording(spec_)->warnings(), ElementsAre(HasSubstr("gets the calibration of /c0")));
}

TEST_F(BagRecording, TheSecondCameraOfAPairIsPlacedAsItsDriverMeansIt) {
  struct Driver {
    std::string info_frame;
    std::string image_frame;
    int entry_of_p;  // 3 or 7
    double value;
    Eigen::Vector3d position;
  };
  // The frame "right" is 0.12 m from "left", and P has a focal length of 40.
  const std::vector<Driver> drivers = {{"right", "right", 3, 4, {0.12, 0, 0}}, {"right", "right", 3, -4, {0.12, 0, 0}},
                                       {"left", "right", 3, 4, {0.12, 0, 0}},  {"left", "left", 3, -4, {0.1, 0, 0}},
                                       {"left", "left", 3, 4, {0.1, 0, 0}},    {"left", "left", 7, -4, {0, 0.1, 0}}};
  const auto in_frame = [](testing::BagMessage message, const std::string& from, const std::string& to) {
    message.bytes.replace(12, 4 + from.size(), testing::sized(to));
    return message;
  };
  for (const Driver& driver : drivers) {
    std::vector<testing::BagMessage> all = messages({"/left/image", "/right/image"});
    for (testing::BagMessage& message : all) {
      if (message.topic != "/imu")
        message = in_frame(message, "f", message.topic == "/left/image" ? "left" : driver.image_frame);
    }
    all.push_back(in_frame(testing::ros1_camera_info("/left/camera_info"), "/optical", "left"));
    all.push_back(in_frame(testing::ros1_camera_info("/right/camera_info"), "/optical", driver.info_frame));
    std::string& info = all.back().bytes;
    info.replace(info.size() - 25 - 8 * (12 - driver.entry_of_p), 8, testing::bytes_of(driver.value));
    all.push_back(testing::ros1_static_link("f", "left", {0, 0, 0, 0, 0, 0, 1}));
    all.push_back(testing::ros1_static_link("left", "right", {0.12, 0, 0, 0, 0, 0, 1}));
    folder_.write("flight.bag", ros1_bag(all));
    for (const Names& named :
         {Names{"/left/image", "/right/image"}, {"/right/image", "/left/image"}, {"/right/image"}}) {
      spec_.topics.images = named;
      spec_.cameras = named.size();
      const Calibration calibration = open_recording(spec_)->info().calibration;
      for (size_t i = 0; i < named.size(); ++i) {
        const Eigen::Vector3d expected = named[i] == "/right/image" ? driver.position : Eigen::Vector3d::Zero();
        EXPECT_LT((calibration.cameras[i].T_imu_cam.translation - expected).norm(), 1e-9)
            << &driver - drivers.data() << " " << named[i] << " of " << named.size();
      }
    }
  }
}

TEST_F(BagRecording, NoiseOfOneSampleIsReadAtTheImusRate) {
  folder_.write("flight.bag", ros1_bag(messages({"/cam"})));
  const std::string noise = "acc_n: 0.1\ngyr_n: 0.01\nacc_w: 0.001\ngyr_w: 0.0001\n";
  spec_.calibration_files = {folder_.write("vins.yaml", testing::kVinsCamera + testing::kVinsMono + noise)};
  EXPECT_NEAR(open_recording(spec_)->info().calibration.imu.gyro_density, 0.01 / std::sqrt(20), 1e-9);
}

TEST_F(BagRecording, PlaysVideoFromItsFirstKeyFrameInEachTypeOfMessage) {
  calibrate({"/cam"});
  const std::array<std::array<std::string, 3>, 3> kinds{{{"/cam/compressed", "CompressedImage", "h264"},
                                                         {"/cam/ffmpeg", "FFMPEGPacket", "hevc_nvenc"},
                                                         {"/cam/foxglove", "CompressedVideo", "h264"}}};
  for (const auto& [topic, type, format] : kinds) {
    const std::vector<std::string> frames =
        format == "h264"
            ? testing::cut_before(testing::encode_video(folder_ / "v.h264", testing::kAsH264), testing::kH264Delimiter)
            : testing::cut_before(testing::encode_video(folder_ / "v.hevc", testing::kAsH265 + ":open-gop=0"),
                                  testing::kH265Delimiter);
    std::vector<testing::BagMessage> all = messages({}, {"/imu"}, 0, testing::kVideoFrames);
    for (int i = 4; i < testing::kVideoFrames; ++i)
      all.push_back(testing::ros1_coded_image(topic, type, testing::kFirstFrameNs + i * testing::kFramePeriodNs, format,
                                              frames.at(i)));
    folder_.write("flight.bag", ros1_bag(all));
    const std::unique_ptr<Recording> recording = open_recording(spec_);
    for (int i = 10; i < testing::kVideoFrames; ++i) {
      const Frame frame = recording->next_frame().value();
      EXPECT_EQ(frame.t_ns, testing::kFirstFrameNs + i * testing::kFramePeriodNs);
      EXPECT_EQ(testing::frame_number(frame.views[0].image), i) << type;
    }
    EXPECT_THAT(recording->warnings(),
                ElementsAre(HasSubstr("6 images passed over before the video's first key frame")));
  }
}

TEST_F(BagRecording, OfSeveralImusOneMustBeNamed) {
  folder_.write("flight.bag", ros1_bag(messages({"/cam"}, {"/raw", "/filtered"})));
  calibrate({""});
  EXPECT_THAT(complaint(), HasSubstr("2 IMU topics (/filtered, /raw)"));
  calibrate({""}, "/filtered");
  EXPECT_EQ(open_recording(spec_)->next_imu().value().gyro.x(), 2);
  spec_.topics.imu = "/raw";
  EXPECT_EQ(open_recording(spec_)->next_imu().value().gyro.x(), 1);
}

TEST_F(BagRecording, NamesTheCalibrationThatItLacks) {
  folder_.write("flight.bag", ros1_bag(messages({"/cam"})));
  EXPECT_THAT(complaint(), HasSubstr("camera 0 has no calibration"));
  spec_.calibration_files = {folder_.write("cam.yaml", testing::kCameraYaml)};
  EXPECT_THAT(open_recording(spec_)->warnings(), ElementsAre(HasSubstr("No file gives the IMU's noise")));
}

TEST_F(BagRecording, ItsOwnCameraInfoAndStaticTransformsServeAsCalibration) {
  for (const auto& [topic, binning, focal_px] :
       {std::tuple{"/cam/image_raw", 1, 50}, {"/cam/image_raw", 2, 50}, {"/cam/image_rect", 1, 40}}) {
    std::vector<testing::BagMessage> all = messages({topic});
    all.push_back(testing::ros1_camera_info("/cam/camera_info", binning));
    all.push_back(testing::ros1_camera_info("/other/camera_info", 4));
    all.push_back(testing::ros1_static_link("base", "f", {1, 0, 0, 0, 0, 1, 0}));
    all.push_back(testing::ros1_static_link("link", "optical", {0, 0, 3, 0, 0, 0, 1}));
    folder_.write("flight.bag", ros1_bag(all));
    EXPECT_THAT(complaint(), HasSubstr("no transform from the IMU's frame 'f' to the camera's 'optical'"));
    all.push_back(testing::ros1_static_link("/base", "link", {0, 2, 0, 0, 0, 0, 1}));
    folder_.write("flight.bag", ros1_bag(all));
    const CameraCalibration camera = open_recording(spec_)->info().calibration.cameras.at(0);
    EXPECT_EQ(camera.T_imu_cam.translation, Eigen::Vector3d(1, -2, 3));
    EXPECT_THAT(camera.intrinsics, ElementsAre(focal_px, focal_px, focal_px == 50 ? 32 : 30, focal_px == 50 ? 24 : 20));
    EXPECT_EQ(camera.fixed_distortion[0], focal_px == 50 ? 0.003 : 0);
  }
}

TEST_F(BagRecording, JoinsAGyroAndAnAccelerometerAtTheStampsOfTheFaster) {
  calibrate({""});
  for (const auto& [gyro_ms, accel_ms] : {std::pair{4, 10}, {10, 4}}) {
    std::vector<testing::BagMessage> all = messages({"/cam"}, {});
    for (int64_t ms = 0; ms < 200; ++ms) {
      const int64_t t_ns = testing::kFirstFrameNs + ms * 1'000'000;
      if (ms % gyro_ms == 0) all.push_back(testing::ros1_imu("/gyro", t_ns, 1 + ms, 0));
      if (ms % accel_ms == 1) all.push_back(testing::ros1_imu("/accel", t_ns, 0, 2 * ms));
    }
    folder_.write("flight.bag", ros1_bag(all));
    const std::unique_ptr<Recording> recording = open_recording(spec_);
    EXPECT_NEAR(recording->imu().survey().rate_hz, 250, 1e-6);
    while (const std::optional<ImuSample> sample = recording->next_imu()) {
      const double ms = static_cast<double>(sample->t_ns - testing::kFirstFrameNs) / 1e6;
      EXPECT_NEAR(sample->gyro.x(), 1 + ms, 1e-9);
      EXPECT_NEAR(sample->accel.z(), 2 * ms, 1e-9);
    }
  }
}

TEST_F(BagRecording, ReadsPx4sImu) {
  std::vector<testing::BagMessage> all = messages({"/cam"}, {});
  for (int64_t i = 0; i < 40; ++i) all.push_back(testing::ros1_px4_imu(testing::kFirstFrameNs + i * 5'000'000, 0.5));
  folder_.write("flight.bag", ros1_bag(all));
  calibrate({""});
  EXPECT_THAT(
      open_recording(spec_)->next_imu().value(),
      ::testing::FieldsAre(testing::kFirstFrameNs - 1, Eigen::Vector3d(0.5, 0, 0), Eigen::Vector3d(0, 0, -9.75)));
}

TEST_F(BagRecording, OneTopicMayHoldBothCameras) {
  std::vector<testing::BagMessage> all = messages({"/both"});
  for (testing::BagMessage& message : all) {
    if (message.topic != "/both") continue;
    message.bytes = message.bytes.substr(0, testing::ros1_header(0).size()) + testing::bytes_of(std::array{96, 64}) +
                    testing::sized("mono8") + '\0' + testing::bytes_of(64) +
                    testing::sized(std::string(64 * 48, 'l') + std::string(64 * 48, 'r'));
  }
  folder_.write("flight.bag", ros1_bag(all));
  calibrate({"/left", "/right"});
  spec_.cameras = 2;
  EXPECT_EQ(open_recording(spec_)->next_frame().value().views.at(1).image.pixels.at(0), 'r');
}

TEST_F(BagRecording, NewerPartsAreOrderedByTheNumberThatStartsTheirNames) {
  for (const char* name : {"0_rec_2026_01_05-10_00_50", "1_rec_2026_01_05-10_01_20", "10_rec_2026_01_05-10_05_10"}) {
    folder_.write(fmt::format("rec/{}.mcap", name), "");
  }
  std::string starts;
  for (const std::filesystem::path& part : bag_parts(folder_ / "rec")) starts += part.filename().string().substr(0, 2);
  EXPECT_EQ(starts, "0_1_10");
}

TEST_F(BagRecording, TakesTruthFromAPoseTopicOnlyWhenAskedTo) {
  std::vector<testing::BagMessage> all = messages({"/cam"});
  all.push_back(testing::ros1_pose("/mocap", 7, 1.5));
  folder_.write("flight.bag", ros1_bag(all));
  calibrate({""});
  const TruthSample truth = open_recording(spec_)->info().truth.at(0);
  EXPECT_EQ(truth.T_world_imu * Eigen::Vector3d(1, 0, 0), Eigen::Vector3d(0.5, 0, 0));
  spec_.calibration_files.push_back(
      folder_.write("markers.yaml", "T_imu_marker: [1, 0, 0, -1, 0, 1, 0, 0, 0, 0, 1, 0]"));
  EXPECT_EQ(open_recording(spec_)->info().truth.at(0).T_world_imu.translation, Eigen::Vector3d(0.5, 0, 0));
  EXPECT_THAT(open_recording(spec_)->warnings(), ElementsAre(HasSubstr("by the stated T_imu_marker")));

  all.push_back(testing::ros1_pose("/odom", 8, 0));
  folder_.write("flight.bag", ros1_bag(all));
  EXPECT_TRUE(open_recording(spec_)->info().truth.empty());
  spec_.topics.truth = "/odom";
  EXPECT_EQ(open_recording(spec_)->info().truth.at(0).t_ns, 8);
  spec_.read_truth = false;
  EXPECT_TRUE(open_recording(spec_)->info().truth.empty());
}

TEST_F(BagRecording, GivesItsTruthWithoutImagesOrCalibration) {
  std::vector<std::string> warnings;
  const auto first_x = [&] { return read_bag_truth(spec_, warnings).at(0).T_world_imu.translation.x(); };
  folder_.write("flight.bag", ros1_bag(messages({"/cam"})));
  EXPECT_THAT(testing::complaint_of(first_x), HasSubstr("has no pose topic"));
  std::vector<testing::BagMessage> all{testing::ros1_pose("/mocap", 7, 1.5)};
  folder_.write("flight.bag", ros1_bag(all));
  EXPECT_EQ(first_x(), 1.5);
  all.push_back(testing::ros1_pose("/odom", 8, 4));
  folder_.write("flight.bag", ros1_bag(all));
  EXPECT_THAT(testing::complaint_of(first_x), HasSubstr("Name it with --truth-topic"));
  spec_.topics.truth = "/odom";
  spec_.calibration_files = {folder_.write("markers.yaml", "T_imu_marker: [1, 0, 0, -1, 0, 1, 0, 0, 0, 0, 1, 0]")};
  EXPECT_EQ(first_x(), 3);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("by the stated T_imu_marker")));
}

TEST_F(BagRecording, CountsMessagesThatAreCorruptOrNotFinite) {
  std::vector<testing::BagMessage> all = messages({"/cam"});
  all[2] = testing::ros1_imu("/imu", testing::kFirstFrameNs, NAN);
  all[3].bytes.resize(100);
  all.push_back(testing::ros1_image("/cam", 0, 1));
  folder_.write("flight.bag", ros1_bag(all));
  calibrate({""});
  const std::unique_ptr<Recording> recording = open_recording(spec_);
  EXPECT_EQ(recording->info().frame_stamps_ns.size(), 3U);
  EXPECT_THAT(recording->warnings(), ElementsAre(HasSubstr("topic /imu: 1 message passed over"),
                                                 HasSubstr("topic /cam: 1 message passed over"),
                                                 HasSubstr("1 image dropped for a stamp far from all others")));
}

TEST_F(BagRecording, JoinsNumberedPartsEvenIfTheLastIsEmpty) {
  for (int part = 0; part < 12; ++part) {
    folder_.write(fmt::format("rec/rec_{}.mcap", part), mcap_bag(messages({"/cam"}, {"/imu"}, 2 * part, 2 * part + 1)));
  }
  folder_.write("rec/rec_12.mcap", "");
  calibrate({""});
  spec_.path = folder_ / "rec/";
  const std::unique_ptr<Recording> recording = open_recording(spec_);
  EXPECT_EQ(recording->info().name, "rec");
  for (int frame = 0; frame < 24; ++frame) EXPECT_EQ(recording->next_frame().value().views.at(0).image.width, 64);
  EXPECT_THAT(recording->warnings(), ElementsAre(HasSubstr("rec_12.mcap: is empty")));

  folder_.write("rec/other.mcap", "");
  EXPECT_THAT(complaint(), HasSubstr("not numbered parts of one"));
  const std::string metadata = "rosbag2_bagfile_information:\n  relative_file_paths: [rec/rec_0.mcap, rec_1.mcap]";
  folder_.write("rec/metadata.yaml", metadata);
  EXPECT_EQ(open_recording(spec_)->info().frame_stamps_ns.size(), 4U);
  folder_.write("rec/metadata.yaml", testing::replaced(metadata, "rec_1", "gone_1"));
  EXPECT_THAT(complaint(), HasSubstr("gone_1.mcap: is missing"));
}

TEST_F(BagRecording, ListsWhatARealBagHoldsBeforeItSaysWhatItLacks) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  spec_.path = testing::shared_data() / "bags/ros2_ait_images";
  Inventory found;
  EXPECT_THAT(testing::complaint_of([&] { return open_recording(spec_, &found); }), HasSubstr("has no IMU topic"));
  EXPECT_EQ(found,
            (Inventory{{"format", "sqlite3 bag of 1 file"}, {"topics", "/image (sensor_msgs/Image, 3 messages)"}}));
}

}  // namespace
}  // namespace covey
