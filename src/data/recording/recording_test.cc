#include "recording/recording.h"

#include <gmock/gmock.h>

#include "testing/shared_data.h"
#include "text/test_files.h"

namespace covey {
namespace {

using ::testing::HasSubstr;
using testing::kFirstFrameNs;
using testing::replaced;

class FolderRecording : public ::testing::Test {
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

TEST_F(FolderRecording, TakesTheNameOfTheFolderThatHoldsMav0) {
  for (const char* path : {"r", "r/", "r/mav0", "r/mav0/", "r/mav0/.", "r/mav0/.."}) {
    spec_.path = folder_ / path;
    EXPECT_EQ(open()->info().name, "r") << path;
  }
}

TEST_F(FolderRecording, StreamsTracksAndImu) {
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

TEST_F(FolderRecording, StreamsImagesInOrderOfTimeAndChecksEachSize) {
  use_images(32);
  const std::unique_ptr<Source> source = open();
  EXPECT_EQ(source->next_frame().value().views.at(0).image.pixels.at(100), 'a');
  EXPECT_THAT(testing::complaint_of([&] { return source->next_frame(); }),
              ::testing::ContainsRegex("b.pgm: is 32 x 48, but .*sensor.yaml gives a resolution of 64 x 48"));
}

TEST_F(FolderRecording, SurvivesMissingAndCorruptImagesAndReportsEachKindOnce) {
  use_images();
  std::string table;
  for (const auto& [frame, name] : {std::pair{0, "bad"}, {2, "a"}, {1, "b"}, {2, "b"}, {3, "gone"}, {4, "bad"}}) {
    table += fmt::format("{},{}.pgm\n", kFirstFrameNs + frame * testing::kFramePeriodNs, name);
  }
  folder_.write("r/mav0/cam0/data.csv", table + "15000");
  folder_.write("r/mav0/cam0/data/bad.pgm", "x");
  const std::unique_ptr<Source> source = open();
  std::string seen;
  while (const std::optional<Frame> frame = source->next_frame()) {
    const std::vector<uint8_t>& pixels = frame->views.at(0).image.pixels;
    seen += pixels.empty() ? '-' : static_cast<char>(pixels[0]);
  }
  EXPECT_EQ(seen, "-ba-");
  EXPECT_THAT(source->warnings(),
              ::testing::ElementsAre(HasSubstr("last row is cut short"), HasSubstr("1 image passed over as missing"),
                                     HasSubstr("1 image dropped for a repeated"), HasSubstr("1 image out of order"),
                                     HasSubstr("2 images passed over as corrupt")));

  for (const char* name : {"a", "b"}) folder_.write(fmt::format("r/mav0/cam0/data/{}.pgm", name), "");
  EXPECT_THAT(complaint(), HasSubstr("has no image that can be read"));
  std::filesystem::remove_all(folder_ / "r/mav0/cam0/data");
  EXPECT_THAT(complaint(), HasSubstr("all its images are missing"));
}

TEST_F(FolderRecording, SurvivesAnImuThatIsCutOffWithinARow) {
  const std::string table = folder_.read("r/mav0/imu0/data.csv");
  folder_.write("r/mav0/imu0/data.csv", table.substr(0, table.find("1500000000210000001,") + 23));
  EXPECT_THAT(open()->warnings(),
              ::testing::ElementsAre(HasSubstr("its last row is cut short"),
                                     HasSubstr("ends early, 0.7 s before the camera, which leaves 15 frames")));
}

TEST_F(FolderRecording, PairsTwoCamerasByNearlyEqualStamps) {
  use_images();
  std::filesystem::copy(folder_ / "r/mav0/cam0", folder_ / "r/mav0/cam1", std::filesystem::copy_options::recursive);
  spec_.cameras = 2;
  folder_.write("r/mav0/cam1/data.csv", fmt::format("{},b.pgm\n", kFirstFrameNs + 1'000'000));
  const std::unique_ptr<Source> source = open();
  EXPECT_EQ(source->next_frame().value().views.at(1).image.pixels.at(0), 'b');
  EXPECT_TRUE(source->next_frame().value().views.at(1).image.pixels.empty());
  EXPECT_THAT(source->warnings(), ::testing::Contains(HasSubstr("has no image for 1 frame of the first camera")));
  folder_.write("r/mav0/cam1/data.csv", fmt::format("{},b.pgm\n", kFirstFrameNs - 6'000'000));
  EXPECT_EQ(open()->next_frame().value().views.at(1).image.pixels.at(0), 'b');
  EXPECT_THAT(open()->warnings(), ::testing::Contains(HasSubstr("taken to be triggered together")));
  folder_.write("r/mav0/cam1/data.csv", fmt::format("{},b.pgm\n", kFirstFrameNs + 20'000'000));
  EXPECT_THAT(complaint(), HasSubstr("has no stamp within 10 ms"));
}

TEST_F(FolderRecording, TheSecondCameraMayBeInTheFirstOnesFrames) {
  use_images();
  folder_.write("r/mav0/cam0/data/a.pgm", "P5 64 96 255\n" + std::string(64 * 48, 'l') + std::string(64 * 48, 'r'));
  folder_.write("r/mav0/cam1/sensor.yaml", testing::kCameraYaml);
  spec_.cameras = 2;
  EXPECT_EQ(open()->next_frame().value().views.at(1).image.pixels.at(0), 'r');
  EXPECT_THAT(open()->warnings(),
              ::testing::ElementsAre(HasSubstr("out of order"), HasSubstr("each frame holds two pictures")));
}

TEST_F(FolderRecording, BlackHidesInAMaskButWhiteInOneOfOpenVins) {
  const std::string upper_third_black = std::string(64 * 16, 10) + std::string(64 * 32, '\xF0');
  const std::filesystem::path mask = folder_.write("mask.pgm", "P5 64 48 255\n" + upper_third_black);
  const auto ends = [this] {
    const std::vector<uint8_t> bytes = open()->info().calibration.cameras.at(0).mask;
    return bytes.empty() ? std::pair(-1, -1) : std::pair<int, int>(bytes.front(), bytes.back());
  };
  spec_.mask_files = {mask};
  EXPECT_EQ(ends(), std::pair(0, 255));
  EXPECT_THAT(open()->warnings(), ::testing::IsEmpty());
  spec_.mask_files = {folder_.write("small.pgm", "P5 2 2 255\nzzzz")};
  EXPECT_THAT(complaint(), HasSubstr("small.pgm: the mask is 2 x 2"));
  spec_.mask_files = {folder_.write("black.pgm", "P5 64 48 255\n" + std::string(64 * 48, 0))};
  EXPECT_THAT(complaint(), HasSubstr("hides every pixel"));

  spec_.mask_files.clear();
  const std::string config =
      "%YAML:1.0\nrelative_config_imu: r/mav0/imu0/sensor.yaml\nrelative_config_imucam: r/mav0/cam0/sensor.yaml\n"
      "mask0: mask.pgm\nuse_mask: ";
  spec_.calibration_files = {folder_.write("estimator_config.yaml", config + "true")};
  EXPECT_EQ(ends(), std::pair(255, 0));
  EXPECT_THAT(open()->warnings(), ::testing::Contains(HasSubstr("the mask hides 66% of the image")));
  folder_.write("estimator_config.yaml", config + "false");
  EXPECT_EQ(ends(), std::pair(-1, -1));
}

TEST_F(FolderRecording, FindsTumViCalibrationAndMotionCapture) {
  std::filesystem::create_directory(folder_ / "r/dso");
  std::filesystem::rename(folder_ / "r/mav0/cam0/sensor.yaml", folder_ / "r/dso/camchain.yaml");
  std::filesystem::rename(folder_ / "r/mav0/imu0/sensor.yaml", folder_ / "r/dso/imu_config.yaml");
  std::filesystem::rename(folder_ / "r/mav0/state_groundtruth_estimate0", folder_ / "r/mav0/mocap0");
  EXPECT_EQ(open()->info().calibration.imu.accel_walk, 4e-3);
  EXPECT_EQ(open()->info().truth.size(), 220U);
}

TEST_F(FolderRecording, GivenCalibrationComesFirstAndSaysSo) {
  spec_.calibration_files = {folder_.write("new.yaml", replaced(testing::kCameraYaml, "50, 51", "60, 61"))};
  EXPECT_EQ(open()->info().calibration.cameras.at(0).intrinsics[0], 60);
  EXPECT_THAT(open()->warnings(), ::testing::ElementsAre(HasSubstr("new.yaml takes its place")));
}

TEST_F(FolderRecording, MovesTruthOfAMarkerToTheImu) {
  folder_.write("r/mav0/state_groundtruth_estimate0/sensor.yaml", "T_BS: [1, 0, 0, 0.5, 0, 1, 0, 0, 0, 0, 1, 0]");
  const TruthSample first = open()->info().truth.at(0);
  EXPECT_EQ(first.T_world_imu.translation, Eigen::Vector3d(0.5, 2, 3));
  EXPECT_FALSE(first.velocity);
}

TEST_F(FolderRecording, LeavesTruthUnreadWhenAskedTo) {
  folder_.write("r/mav0/state_groundtruth_estimate0/data.csv", "unreadable");
  spec_.read_truth = false;
  EXPECT_TRUE(open()->info().truth.empty());
}

TEST_F(FolderRecording, NamesEachMissingFile) {
  for (const std::string file : {"imu0/data.csv", "cam0/tracks.csv", "cam0/sensor.yaml"}) {
    std::filesystem::rename(folder_ / "r/mav0" / file, folder_ / "aside");
    EXPECT_THAT(complaint(), ::testing::AllOf(HasSubstr(file.substr(0, 5)), HasSubstr(file.substr(5))));
    std::filesystem::rename(folder_ / "aside", folder_ / "r/mav0" / file);
  }
}

TEST_F(FolderRecording, FindsAFaultInAnyRowBeforeTheRun) {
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

TEST_F(FolderRecording, LosesOnlyTheLastRowOfATableThatIsCutAnywhereInIt) {
  const auto cut = [this](const std::string& file, const std::string& whole, const std::string& row, size_t kept) {
    folder_.write("r/mav0/" + file, whole + row.substr(0, kept));
    return open();
  };
  const std::string stamp = std::to_string(kFirstFrameNs + 20 * testing::kFramePeriodNs);
  const std::string tracks = folder_.read("r/mav0/cam0/tracks.csv");
  const std::string track_row = stamp + ",1,10.5,-1";
  for (size_t kept = 1; kept <= track_row.size(); ++kept) {
    const std::unique_ptr<Source> source = cut("cam0/tracks.csv", tracks, track_row, kept);
    const bool is_whole = kept == track_row.size();
    size_t rows = 0;
    while (const std::optional<Frame> frame = source->next_frame()) rows += frame->views[0].tracks.size();
    EXPECT_EQ(rows, is_whole ? 61U : 60U) << kept;
    EXPECT_THAT(source->warnings(),
                ::testing::Contains(HasSubstr("tracks.csv: its last row is cut short")).Times(is_whole ? 0 : 1));
  }

  const std::string truth_file = "state_groundtruth_estimate0/data.csv";
  const std::string truth = folder_.read("r/mav0/" + truth_file);
  const std::string truth_row = std::to_string(kFirstFrameNs + 21 * testing::kFramePeriodNs) + ",1,2,3,1,0,0,0";
  for (size_t kept = 1; kept < truth_row.size(); ++kept)
    EXPECT_EQ(cut(truth_file, truth, truth_row, kept)->info().truth.size(), 220U) << kept;

  use_images();
  const std::string index = folder_.read("r/mav0/cam0/data.csv");
  const std::string image_row = stamp + ",c.pgm";
  for (size_t kept = 1; kept < image_row.size(); ++kept) {
    EXPECT_THAT(cut("cam0/data.csv", index, image_row, kept)->warnings(),
                ::testing::AllOf(::testing::Contains(HasSubstr("data.csv: its last row is cut short")),
                                 ::testing::Not(::testing::Contains(HasSubstr("missing")))));
  }
}

TEST_F(FolderRecording, ReadsRealStereo) {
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
