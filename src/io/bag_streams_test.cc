#include "io/bag_streams.h"

#include <gmock/gmock.h>

#include "bag/test_bags.h"
#include "io/recording.h"
#include "io/test_files.h"
#include "testing/shared_data.h"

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
  EXPECT_THAT(complaint(), HasSubstr("the IMU has no calibration"));
}

TEST_F(BagRecording, TakesTruthFromAPoseTopicOnlyWhenAskedTo) {
  std::vector<testing::BagMessage> all = messages({"/cam"});
  all.push_back(testing::ros1_pose("/mocap", 7, 1.5));
  folder_.write("flight.bag", ros1_bag(all));
  calibrate({""});
  const TruthSample truth = open_recording(spec_)->info().truth.at(0);
  EXPECT_EQ(truth.T_world_imu * Eigen::Vector3d(1, 0, 0), Eigen::Vector3d(0.5, 0, 0));

  all.push_back(testing::ros1_pose("/odom", 8, 0));
  folder_.write("flight.bag", ros1_bag(all));
  EXPECT_TRUE(open_recording(spec_)->info().truth.empty());
  spec_.topics.truth = "/odom";
  EXPECT_EQ(open_recording(spec_)->info().truth.at(0).t_ns, 8);
  spec_.read_truth = false;
  EXPECT_TRUE(open_recording(spec_)->info().truth.empty());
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
