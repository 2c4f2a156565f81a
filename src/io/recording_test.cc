#include "io/recording.h"

#include <gmock/gmock.h>

#include "io/test_files.h"
#include "testing/shared_data.h"

namespace covey {
namespace {

using ::testing::HasSubstr;
using testing::kFirstFrameNs;
using testing::replaced;

class Recording : public ::testing::Test {
 protected:
  [[nodiscard]] std::unique_ptr<Source> open() const { return open_recording(spec_); }
  [[nodiscard]] std::string complaint() const {
    return testing::complaint_of([this] { return open(); });
  }

  /// Puts two plain images, of the values 'a' and 'b', in the place of the tracks.
  void use_images(int second_width = 64) {
    std::filesystem::remove(folder_ / "r/mav0/cam0/tracks.csv");
    folder_.write("r/mav0/cam0/data.csv",
                  fmt::format("{},b.pgm\n{},a.pgm\n", kFirstFrameNs + testing::kFramePeriodNs, kFirstFrameNs));
    const auto plain = [](size_t width, char value) {
      return fmt::format("P5 {} 48 255\n{}", width, std::string(width * 48, value));
    };
    folder_.write("r/mav0/cam0/data/a.pgm", plain(64, 'a'));
    folder_.write("r/mav0/cam0/data/b.pgm", plain(second_width, 'b'));
  }

  testing::ScratchFolder folder_;
  RecordingSpec spec_{testing::write_resting_recording(folder_, "r"), {}, {}};
};

TEST_F(Recording, TakesTheNameOfTheFolderThatHoldsMav0) {
  for (const char* path : {"r", "r/", "r/mav0", "r/mav0/", "r/mav0/.", "r/mav0/.."}) {
    spec_.path = folder_ / path;
    EXPECT_EQ(open()->info().name, "r") << path;
  }
}

TEST_F(Recording, StreamsTracksAndImu) {
  const std::unique_ptr<Source> source = open();
  EXPECT_EQ(source->info().frame_stamps_ns.size(), 20U);
  EXPECT_EQ(source->info().truth.size(), 220U);
  EXPECT_EQ(source->next_imu().value().accel.z(), 9.81);
  source->skip_frame();
  for (int64_t i = 1; i < 20; ++i) {
    const Frame frame = source->next_frame().value();
    EXPECT_EQ(frame.t_ns, kFirstFrameNs + i * testing::kFramePeriodNs);
    const std::vector<TrackPoint>& tracks = frame.views.at(0).tracks;
    ASSERT_EQ(tracks.size(), 3U);
    EXPECT_THAT(tracks[0], ::testing::FieldsAre(1, 10.5F, 20.F, 7));
    EXPECT_EQ(tracks[1].landmark_id, kNoLandmark);
  }
  EXPECT_FALSE(source->next_frame());
}

TEST_F(Recording, StreamsImagesInOrderOfTimeAndChecksEachSize) {
  use_images(32);
  const std::unique_ptr<Source> source = open();
  EXPECT_EQ(source->next_frame().value().views.at(0).image.pixels.at(100), 'a');
  EXPECT_THAT(testing::complaint_of([&] { return source->next_frame(); }),
              ::testing::ContainsRegex("b.pgm: is 32 x 48, but .*sensor.yaml gives a resolution of 64 x 48"));
  std::filesystem::remove(folder_ / "r/mav0/cam0/data/b.pgm");
  EXPECT_THAT(complaint(), HasSubstr("cam0/data.csv:1: there is no image"));
}

TEST_F(Recording, FindsTumViCalibrationAndMotionCapture) {
  std::filesystem::create_directory(folder_ / "r/dso");
  std::filesystem::rename(folder_ / "r/mav0/cam0/sensor.yaml", folder_ / "r/dso/camchain.yaml");
  std::filesystem::rename(folder_ / "r/mav0/imu0/sensor.yaml", folder_ / "r/dso/imu_config.yaml");
  std::filesystem::rename(folder_ / "r/mav0/state_groundtruth_estimate0", folder_ / "r/mav0/mocap0");
  EXPECT_EQ(open()->info().calibration.imu.accel_walk, 4e-3);
  EXPECT_EQ(open()->info().truth.size(), 220U);
}

TEST_F(Recording, GivenCalibrationComesFirstAndSaysSo) {
  spec_.calibration_files = {folder_.write("new.yaml", replaced(testing::kCameraYaml, "50, 51", "60, 61"))};
  EXPECT_EQ(open()->info().calibration.cameras.at(0).intrinsics[0], 60);
  EXPECT_THAT(open()->warnings(), ::testing::ElementsAre(HasSubstr("new.yaml takes its place")));
}

TEST_F(Recording, MovesTruthOfAMarkerToTheImu) {
  folder_.write("r/mav0/state_groundtruth_estimate0/sensor.yaml", "T_BS: [1, 0, 0, 0.5, 0, 1, 0, 0, 0, 0, 1, 0]");
  const TruthSample first = open()->info().truth.at(0);
  EXPECT_EQ(first.T_world_imu.translation, Eigen::Vector3d(0.5, 2, 3));
  EXPECT_FALSE(first.velocity);
}

TEST_F(Recording, LeavesTruthUnreadWhenAskedTo) {
  folder_.write("r/mav0/state_groundtruth_estimate0/data.csv", "unreadable");
  spec_.read_truth = false;
  EXPECT_TRUE(open()->info().truth.empty());
}

TEST_F(Recording, NamesEachMissingFile) {
  for (const std::string file : {"imu0/data.csv", "imu0/sensor.yaml", "cam0/tracks.csv", "cam0/sensor.yaml"}) {
    std::filesystem::rename(folder_ / "r/mav0" / file, folder_ / "aside");
    EXPECT_THAT(complaint(), ::testing::AllOf(HasSubstr(file.substr(0, 5)), HasSubstr(file.substr(5))));
    std::filesystem::rename(folder_ / "aside", folder_ / "r/mav0" / file);
  }
}

TEST_F(Recording, FindsAFaultInAnyRowBeforeTheRun) {
  const std::vector<std::array<std::string, 4>> cases = {
      {"imu0/data.csv", "1500000000900000001,0", "1500000000900000001,x", "imu0/data.csv:192: wx is 'x'"},
      {"imu0/data.csv", "\n1", "\n2", "Put both on one clock"},
      {"cam0/tracks.csv", "900000001,3,50", "900000001,3,500", "tracks.csv:58: the pixel is (500, 8)"},
      {"cam0/tracks.csv", "900000001,3", "900000001,2", "tracks.csv:58: track 2 is in this frame twice"},
      {"cam0/tracks.csv", "900000001,3", "100000001,3", "tracks.csv:58: the stamp goes back"},
  };
  for (const auto& [file, from, to, expected] : cases) {
    const std::string clean = folder_.read("r/mav0/" + file);
    folder_.write("r/mav0/" + file, replaced(clean, from, to));
    EXPECT_THAT(complaint(), HasSubstr(expected));
    folder_.write("r/mav0/" + file, clean);
  }
}

TEST_F(Recording, ReadsRealStereo) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  spec_.path = testing::shared_data() / "MH_01";
  spec_.cameras = 2;
  const std::unique_ptr<Source> source = open();
  EXPECT_THAT(source->warnings(), ::testing::IsEmpty());
  EXPECT_NEAR(source->info().calibration.cameras.at(0).T_imu_cam.translation.y(), -0.0646770, 1e-6);
  EXPECT_EQ(source->next_imu().value().t_ns, 1403636583763555584);
  const Frame frame = source->next_frame().value();
  EXPECT_EQ(frame.t_ns, 1403636584763555584);
  EXPECT_EQ(frame.views.at(1).image.pixels.size(), 752U * 480);
  EXPECT_NE(frame.views.at(0).image.pixels, frame.views.at(1).image.pixels);
}

}  // namespace
}  // namespace covey
