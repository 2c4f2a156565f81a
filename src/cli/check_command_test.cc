#include <gmock/gmock.h>

#include "bags/test_bags.h"
#include "cli/test_program.h"

namespace covey {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

TEST(CheckCommand, SaysWhatACleanRecordingHolds) {
  testing::ScratchFolder folder;
  testing::write_resting_recording(folder, "a");
  EXPECT_THAT(testing::run_covey(folder, "check a"),
              ::testing::FieldsAre(
                  0,
                  AllOf(HasSubstr("220 samples at 200.0 Hz"), HasSubstr("20 frames at 20.0 Hz"),
                        HasSubstr("64 x 48, radtan"), HasSubstr("not confirmed"), ::testing::Not(HasSubstr("ready"))),
                  ""));
}

TEST(CheckCommand, FindsTheFaultForWhichARunIsRefused) {
  testing::ScratchFolder folder;
  testing::write_resting_recording(folder, "a");
  folder.write("a/mav0/imu0/data.csv", testing::replaced(folder.read("a/mav0/imu0/data.csv"), "9.81", "1"));
  const auto names_it = HasSubstr("imu0/data.csv: the acceleration is in g");
  EXPECT_THAT(testing::run_covey(folder, "check a"), ::testing::FieldsAre(2, names_it, names_it));
  EXPECT_THAT(testing::run_covey(folder, "run a --out out"), ::testing::FieldsAre(2, "", names_it));
  EXPECT_FALSE(std::filesystem::exists(folder / "out"));
  EXPECT_THAT(testing::run_covey(folder, "run a --out out --init groundtruth --skip-checks").err,
              ::testing::Not(names_it));
  EXPECT_TRUE(std::filesystem::exists(folder / "out/summary.json"));
}

TEST(CalibrateCommand, WritesNothingWithoutMotionAndOverwritesNothingUnasked) {
  testing::ScratchFolder folder;
  testing::write_resting_recording(folder, "a");
  folder.write("a/mav0/cam0/sensor.yaml", testing::replaced(testing::kCameraYaml, "T_BS", "unused"));
  EXPECT_THAT(testing::run_covey(folder, "calibrate a --out rig.yaml"),
              ::testing::FieldsAre(1, "", HasSubstr("the motion is not enough")));
  EXPECT_FALSE(std::filesystem::exists(folder / "rig.yaml"));
  folder.write("rig.yaml", "mine");
  EXPECT_THAT(testing::run_covey(folder, "calibrate a --out rig.yaml"),
              ::testing::FieldsAre(2, "", HasSubstr("--overwrite")));
}

TEST(SimCommand, ATeamOfThreeLensModelsEndsInOneWorld) {
  testing::ScratchFolder folder;
  ASSERT_EQ(
      testing::run_covey(folder, "sim --out t --lens ds --mixed --scenario table --duration 20 --imu-rate 200").status,
      0);
  EXPECT_THAT(testing::run_covey(folder, "run t/* --out out"),
              ::testing::FieldsAre(0, ::testing::_, ::testing::Not(HasSubstr("worlds"))));
  EXPECT_THAT(folder.read("out/robot0/calibration.yaml"),
              AllOf(HasSubstr("camera_model: ds"), ::testing::Not(HasSubstr("0.59,"))));
  EXPECT_THAT(folder.read("out/robot1/calibration.yaml"), HasSubstr("radtan"));
  EXPECT_THAT(folder.read("out/robot2/calibration.yaml"), HasSubstr("equidistant"));
}

TEST(CheckCommand, ARunReportsEachSurvivedFaultOnce) {
  testing::ScratchFolder folder;
  std::vector<testing::BagMessage> messages;
  for (int64_t i = 0; i < 400; ++i) {
    const int64_t t_ns = testing::kFirstFrameNs + i * testing::kFramePeriodNs / 10;
    if (i < 200) messages.insert(messages.end(), i % 50 == 0 ? 2 : 1, testing::ros1_imu("/imu", t_ns));
    if (i % 10 != 0) continue;
    messages.push_back(testing::ros1_pose("/mocap", t_ns, 0));
    messages.push_back(testing::ros1_image("/other", t_ns, 'a'));
    messages.push_back(testing::ros1_image("/cam", t_ns, 'a'));
    if (i == 50 || i == 90) messages.back().bytes = testing::replaced(messages.back().bytes, "mono8", "32FC1");
  }
  folder.write("flight.bag", testing::ros1_bag(messages));
  folder.write("both.yaml", std::string(testing::kCameraYaml) + std::string(testing::kImuYaml));
  folder.write("team.yaml", "robots: [{recording: flight.bag, calib: both.yaml, image_topic: /cam, imu_topic: /imu}]");
  for (const std::string recording : {"flight.bag --calib both.yaml --image-topic /cam", "team.yaml"}) {
    const testing::ProgramOutcome run =
        testing::run_covey(folder, "run --init groundtruth --overwrite --out out " + recording);
    EXPECT_EQ(run.status, 0);
    EXPECT_EQ(std::count(run.err.begin(), run.err.end(), '\n'), 3) << run.err;
    const auto names_all = AllOf(HasSubstr("4 samples dropped for a repeated stamp"), HasSubstr("leaves 20 frames"),
                                 HasSubstr("2 images passed over as corrupt"));
    EXPECT_THAT(run.err, names_all);
    EXPECT_THAT(folder.read("out/summary.json"), HasSubstr("\"samples_dropped\": 4"));
    EXPECT_THAT(testing::run_covey(folder, "check " + recording), ::testing::FieldsAre(0, names_all, ""));
  }
}

}  // namespace
}  // namespace covey
