#include "recording/video_folder.h"

#include <gmock/gmock.h>

#include "images/test_video.h"
#include "recording/recording.h"
#include "recording/video_stamps.h"
#include "text/test_files.h"

namespace covey {
namespace {

using ::testing::HasSubstr;
using testing::kVideoFrames;
using testing::numbers_from;

class VideoRecording : public ::testing::Test {
 protected:
  /// A phone's clock starts at its boot.
  static constexpr int64_t kBootNs = 86'000'000'000'123;

  VideoRecording() {
    spec_.calibration_files = {folder_.write("cam.yaml", testing::kCameraYaml),
                               folder_.write("imu.yaml", testing::kImuYaml)};
    write_imu("walk/gyro_accel.csv", "Timestamp[nanosec],gx[rad/s],gy[rad/s],gz[rad/s],ax[m/s^2],ay[m/s^2],az[m/s^2]",
              "1,2,3,4,5,6");
    write_stamps(numbers_from(0, kVideoFrames));
  }

  void write_imu(const std::string& name, std::string text, const std::string& values) {
    for (int64_t i = -10; i < 320; ++i) text += fmt::format("\n{},{}", kBootNs + i * 5'000'000, values);
    folder_.write(name, text + "\n");
  }

  void write_stamps(const std::vector<int>& frames, const std::string& name = "walk/frame_timestamps.txt") {
    std::string text = "Frame timestamp[nanosec],Unix time[nanosec]\n";
    for (const int frame : frames)
      text += fmt::format("{},{}\n", kBootNs + frame * testing::kFramePeriodNs, testing::kFirstFrameNs + frame);
    folder_.write(name, text);
  }

  /// The numbers of the frames, each of which must have its own stamp.
  std::vector<int> played() {
    const std::unique_ptr<Recording> recording = open_recording(spec_);
    std::vector<int> numbers;
    while (const std::optional<Frame> frame = recording->next_frame()) {
      numbers.push_back(testing::frame_number(frame->views[0].image));
      EXPECT_EQ(frame->t_ns, kBootNs + numbers.back() * testing::kFramePeriodNs);
    }
    warnings_ = recording->warnings();
    return numbers;
  }

  [[nodiscard]] std::string complaint() const {
    return testing::complaint_of([this] { return open_recording(spec_); });
  }

  testing::ScratchFolder folder_;
  RecordingSpec spec_{folder_ / "walk", {}, {}};
  std::vector<std::string> warnings_;
};

TEST_F(VideoRecording, IsAFolderOrAFileWithItsTablesOrACameraOfEuroc) {
  testing::encode_video(folder_ / "walk/movie.mp4", testing::kAsH264);
  write_stamps({1, 2}, "walk/movie_metadata.csv");
  EXPECT_EQ(played(), numbers_from(0, kVideoFrames));
  EXPECT_THAT(warnings_, ::testing::IsEmpty());
  EXPECT_EQ(open_recording(spec_)->info().name, "walk");
  EXPECT_EQ(open_recording(spec_)->next_imu().value().accel.x(), 4);

  std::filesystem::copy(folder_ / "walk/movie.mp4", folder_ / "walk/other.MOV");
  EXPECT_THAT(complaint(), HasSubstr("holds 2 videos"));
  spec_.path /= "other.MOV";
  std::filesystem::remove(folder_ / "walk/gyro_accel.csv");
  EXPECT_THAT(complaint(), HasSubstr("no table of the IMU"));
  write_imu("walk/Gyroscope.csv", "time,z,y,x", "3,2,1");
  write_imu("walk/Accelerometer.csv", "time,x (g),y (g),z (g)", "0,0,1");
  EXPECT_THAT(open_recording(spec_)->next_imu().value(),
              ::testing::FieldsAre(::testing::_, Eigen::Vector3d(1, 2, 3), Eigen::Vector3d(0, 0, 9.80665)));
  write_stamps({1, 2}, "walk/times.csv");
  EXPECT_THAT(complaint(), HasSubstr("both frame_timestamps.txt and times.csv"));

  spec_.path = folder_ / "mav0";
  write_imu("mav0/imu0/data.csv", "t,wx,wy,wz,ax,ay,az", "1,2,3,4,5,6");
  write_stamps(numbers_from(0, kVideoFrames), "mav0/cam0/data.csv");
  std::filesystem::copy(folder_ / "walk/movie.mp4", folder_ / "mav0/cam0/data.mp4");
  EXPECT_EQ(played(), numbers_from(0, kVideoFrames));
}

TEST_F(VideoRecording, FramesKeepTheirStampsWhereEitherSideLacksSome) {
  testing::encode_video(folder_ / "walk/movie.mp4", testing::kAsH264);
  std::vector<int> with_gap = numbers_from(0, kVideoFrames);
  std::erase(with_gap, 7);
  for (const std::vector<int>& rows : {numbers_from(0, 27), with_gap}) {
    write_stamps(rows);
    EXPECT_EQ(played(), rows);
    EXPECT_THAT(warnings_, ::testing::ElementsAre(HasSubstr("has 30 frames, but")));
  }
  write_stamps(numbers_from(0, kVideoFrames));
  const std::string table =
      testing::replaced(folder_.read("walk/frame_timestamps.txt"), std::to_string(kBootNs), "NaN");
  folder_.write("walk/frame_timestamps.txt", table.substr(0, table.rfind(',') - 3));
  EXPECT_EQ(played(), numbers_from(1, kVideoFrames - 1));
  EXPECT_THAT(warnings_,
              ::testing::ElementsAre(HasSubstr("2 frames dropped for a stamp that is missing or cut short")));
  // This may also be a camera that missed a frame, and a video that plays at an even rate.
  write_stamps({with_gap.begin(), with_gap.end() - 3});
  EXPECT_THAT(complaint(), HasSubstr("do not show which belong together"));

  testing::encode_video(folder_ / "walk/movie.mp4", "-vf 'select=n-7' -vsync vfr -frames:v 29 " + testing::kAsH264);
  write_stamps(numbers_from(0, kVideoFrames));
  EXPECT_EQ(played(), with_gap);
}

TEST_F(VideoRecording, AFirstStampThatIsLostShiftsNoFrame) {
  testing::encode_video(folder_ / "walk/movie.mp4", testing::kAsH264);
  const auto write = [this](std::string text, int first, int end) {
    for (int frame = first; frame < end; ++frame)
      text += fmt::format("{}\n", kBootNs + frame * testing::kFramePeriodNs);
    folder_.write("walk/frame_timestamps.txt", text);
  };
  for (const char* start : {"\n", "oops\n", "time [ns]\n\n", "time [ns]\noops\n", "time [ns]\n\"\"\n"}) {
    write(start, 1, kVideoFrames);
    EXPECT_THAT(complaint(), HasSubstr("do not show which belong together")) << start;
    write(start, 0, kVideoFrames);
    EXPECT_EQ(played(), numbers_from(0, kVideoFrames)) << start;
  }
  for (const char* start : {"", "# A walk\n", "A walk\n\ntime [ns]\n"}) {
    write(start, 0, 27);
    EXPECT_EQ(played(), numbers_from(0, 27)) << start;
  }
}

TEST_F(VideoRecording, IsTurnedUprightOnlyForACalibrationOfThatSize) {
  std::string bytes = testing::encode_video(folder_ / "walk/movie.mp4", testing::kAsH264);
  // The track's matrix, as a phone writes it for a quarter turn clockwise.
  bytes.replace(bytes.find("tkhd") + 44, 20, std::string("\0\0\0\0\0\1\0\0\0\0\0\0\xFF\xFF\0\0\0\0\0\0", 20));
  folder_.write("walk/movie.mp4", bytes);
  EXPECT_EQ(played(), numbers_from(0, kVideoFrames));
  folder_.write("cam.yaml", testing::replaced(testing::kCameraYaml, "[64, 48]", "[48, 64]"));
  const Image image = open_recording(spec_)->next_frame().value().views[0].image;
  EXPECT_GT(image.pixels.at(56 * 48 + 40), 250);  // White has moved from the upper right to the lower right.
  EXPECT_LT(image.pixels.at(56 * 48 + 8), 5);
}

TEST(FrameStamps, AreTheSensorsInEveryFormOfTable) {
  testing::ScratchFolder folder;
  for (const char* text : {"2000000000\n2050000000\n", "2.0,1\n2.05,2\n", "# timecode format v2\n2000.000\n2050.000\n",
                           "frame,Exposure time[ns],Unix time,sensor_timestamp_us\n0,9,7,2000000\n1,9,8,2050000\n",
                           "Frame timestamp [ns]\n2000000000\n2050000000"}) {
    EXPECT_THAT(read_frame_stamps(folder.write("t.csv", text)).rows_ns,
                ::testing::ElementsAre(2'000'000'000, 2'050'000'000))
        << text;
  }
  EXPECT_THAT(read_frame_stamps(folder.write("t.csv", "time [ns]\nNaN\n2000000000\n")).rows_ns,
              ::testing::ElementsAre(std::nullopt, 2'000'000'000));
}

}  // namespace
}  // namespace covey
