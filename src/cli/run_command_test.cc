#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "calibration/calibration_file.h"
#include "cli/test_program.h"
#include "recording/trajectory_file.h"

namespace covey {
namespace {

using ::testing::HasSubstr;

class RunCommand : public ::testing::Test {
 protected:
  RunCommand() { testing::write_resting_recording(folder_, "a"); }

  [[nodiscard]] testing::ProgramOutcome run(const std::string& arguments) const {
    return testing::run_covey(folder_, "run --init groundtruth " + arguments);
  }

  testing::ScratchFolder folder_;
};

TEST_F(RunCommand, WritesAPoseAndACovarianceForEachFrameChosen) {
  const testing::ProgramOutcome outcome = run("a/mav0 --out out --start 0.25 --duration 0.5");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.err, "");
  const std::vector<TruthSample> poses = read_trajectory(folder_ / "out/a/trajectory.txt");
  ASSERT_EQ(poses.size(), 10U);
  EXPECT_EQ(poses.front().t_ns, testing::kFirstFrameNs + 5 * testing::kFramePeriodNs);
  EXPECT_LT((poses.back().T_world_imu.translation - Eigen::Vector3d(1, 2, 3)).norm(), 1e-3);
  EXPECT_EQ(read_covariances(folder_ / "out/a/covariance.csv").size(), 10U);
  EXPECT_THAT(folder_.read("out/summary.json"), HasSubstr("\"poses\": 10"));
}

TEST_F(RunCommand, KeepsEarlierResultsUnlessAskedToOverwrite) {
  folder_.write("out/a/trajectory.txt", "earlier");
  folder_.write("out/a/calibration.yaml", "earlier");
  folder_.write("out/a/peers.csv", "earlier");
  const testing::ProgramOutcome refused = run("a --out out");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("--overwrite"));
  EXPECT_EQ(run("a --out out --overwrite --start 100").status, 2);
  EXPECT_EQ(folder_.read("out/a/trajectory.txt"), "earlier");
  EXPECT_EQ(folder_.read("out/a/calibration.yaml"), "earlier");
  EXPECT_EQ(run("a --out out --overwrite").status, 0);
  EXPECT_THAT(folder_.read("out/a/calibration.yaml"), HasSubstr("T_cam_imu"));
  EXPECT_THAT(folder_.read("out/a/peers.csv"), ::testing::MatchesRegex("#timestamp[^\n]*\n"));
  EXPECT_EQ(read_trajectory(folder_ / "out/a/trajectory.txt").size(), 20U);
}

TEST_F(RunCommand, WritesTheLearnedCalibrationFromWhichAnotherRunCanStart) {
  ASSERT_EQ(testing::run_covey(folder_, "sim --robots 1 --duration 4 --cameras 2 --time-offset 0.004 --out t").status,
            0);
  for (const std::string mode : {"team", "ce-cmsckf"}) {
    ASSERT_EQ(run(fmt::format("t/robot0 --cameras 2 --mode {0} --out {0}", mode)).status, 0);
    CalibrationFiles files;
    files.add(folder_ / mode / "robot0/calibration.yaml");
    const Calibration calibration = files.calibration(2);
    const auto learned = nlohmann::json::parse(folder_.read(mode + "/summary.json"))["robots"]["robot0"]["learned"];
    EXPECT_EQ(learned["time_offset_s"], calibration.time_offset_s) << mode;
    EXPECT_EQ(learned["readout_s"].size(), 2) << mode;
    EXPECT_NE(calibration.time_offset_s, 0) << mode;
  }
  for (const char* sensor : {"cam0", "cam1", "imu0"})
    std::filesystem::remove(folder_ / "t/robot0/mav0" / sensor / "sensor.yaml");
  const testing::ProgramOutcome again =
      run("t/robot0 --cameras 2 --calib team/robot0/calibration.yaml --out team --overwrite");
  EXPECT_EQ(again.status, 0) << again.err;
}

TEST_F(RunCommand, ARobotWithoutAPoseAtTheEndGivesStatusOneAfterAllResults) {
  // The second robot has only its first frame, or is blind for longer than it can coast and until its last frame.
  const std::vector<std::array<std::string, 3>> cases = {
      {"auto", "--duration 4 --blind-at 0.1 --blind-for 4", "robot1: never started"},
      {"groundtruth", "--duration 60 --blind-at 2 --blind-for 57.8", "robot1: ended without a pose"}};
  for (const auto& [init, blindness, complaint] : cases) {
    ASSERT_EQ(
        testing::run_covey(folder_, "sim --robots 2 --features 20 --rate 5 --out t --overwrite " + blindness).status,
        0);
    const std::string out = "out-" + init;
    const testing::ProgramOutcome outcome =
        testing::run_covey(folder_, fmt::format("run t/* --set link.loss=1 --init {} --out {}", init, out));
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr(complaint));
    EXPECT_THAT(folder_.read(out + "/summary.json"), HasSubstr("\"status\": \"starting\""));
    for (const char* file : {"report.html", "robot0/trajectory.txt", "robot1/calibration.yaml"}) {
      EXPECT_NE(folder_.read(out + "/" + file), "") << file;
    }
  }
}

TEST_F(RunCommand, ATeamFileNamesRobotsAndFindsPathsFromItsOwnFolder) {
  std::filesystem::remove(folder_ / "a/mav0/cam0/sensor.yaml");
  folder_.write("team/camera.yaml", testing::kCameraYaml);
  folder_.write("team/t.yaml",
                "format: 1\nrobots:\n- {name: red, recording: ../a, calib: camera.yaml}\n"
                "- {name: blue, recording: ../a, calib: [camera.yaml]}\n");
  const testing::ProgramOutcome outcome = run("team/t.yaml --out out");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(read_trajectory(folder_ / "out/red/trajectory.txt").size(), 20U);
  EXPECT_EQ(read_trajectory(folder_ / "out/blue/trajectory.txt").size(), 20U);
}

TEST_F(RunCommand, BadInputGivesStatusTwoOneLineAndNoResults) {
  for (const char* name : {"bad_imu", "no_truth"}) testing::write_resting_recording(folder_, name);
  folder_.write("bad_imu/mav0/imu0/data.csv", "1,0,0,0,0,0,9.81\n2,0,0\n");
  std::filesystem::remove_all(folder_ / "no_truth/mav0/state_groundtruth_estimate0");
  folder_.write("ocam.yaml", testing::replaced(testing::kCameraYaml, "pinhole", "ocam"));
  folder_.write("typo.yaml", "robots:\n- recording: a\n  nam: b\n");
  folder_.write("path.yaml", "robots:\n- recording: a\n  name: ../b\n");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"nowhere", "nowhere: does not exist"},
      {"a bad_imu", "bad_imu/mav0/imu0/data.csv:2: wz is missing"},
      {"no_truth", "no_truth: has no ground truth"},
      {"a a/mav0", "both robots are named 'a'"},
      {"--calib ocam.yaml a", "ocam.yaml:10: camera_model: 'ocam' is not supported"},
      {"typo.yaml", "typo.yaml:3: nam: is not a known key"},
      {"path.yaml", "path.yaml:3: name: '../b' cannot name a robot"},
      {"--set link.los=0 a", "link.loss"},
      {"a --set link.loss", "KEY=VALUE"},
      {"a --config none.yaml", "none.yaml: cannot be read"},
      {"a --mode best", "best"},
      {"a --duration 0", "--duration"},
      {"a --threads 0", "--threads"},
      {"a --fast", "--fast"},
  };
  for (const auto& [arguments, complaint] : cases) {
    const testing::ProgramOutcome outcome = run(arguments + " --out out");
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(complaint));
    EXPECT_EQ(std::count(outcome.err.begin(), outcome.err.end(), '\n'), 1) << outcome.err;
    EXPECT_FALSE(std::filesystem::exists(folder_ / "out")) << arguments;
  }
}

TEST_F(RunCommand, ACooperatingTeamGivesTheSameFilesOnAnyNumberOfThreads) {
  ASSERT_EQ(testing::run_covey(folder_, "sim --robots 3 --duration 6 --scenario table --out team").status, 0);
  for (const int threads : {1, 2, 3}) {
    const testing::ProgramOutcome outcome =
        run(fmt::format("team/* --set link.loss=0.2 --threads {0} --out {0}", threads));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }
  EXPECT_THAT(folder_.read("1/summary.json"), ::testing::ContainsRegex("\"common_feature_frames\": [1-9]"));
  for (const std::filesystem::directory_entry& robot : std::filesystem::directory_iterator(folder_ / "team")) {
    EXPECT_THAT(folder_.read("1" / robot.path().filename() / "peers.csv"), HasSubstr(",robot"));
    for (const char* name : {"trajectory.txt", "covariance.csv", "peers.csv"}) {
      const std::filesystem::path file = robot.path().filename() / name;
      EXPECT_NE(folder_.read("1" / file), "");
      EXPECT_TRUE(folder_.read("2" / file) == folder_.read("1" / file)) << file;
      EXPECT_TRUE(folder_.read("3" / file) == folder_.read("1" / file)) << file;
    }
  }
}

TEST(Program, HelpAndVersionSucceedButNoCommandDoesNot) {
  const testing::ScratchFolder folder;
  EXPECT_THAT(testing::run_covey(folder, "--version"), ::testing::FieldsAre(0, ::testing::StartsWith("covey "), ""));
  EXPECT_THAT(testing::run_covey(folder, "run --help"), ::testing::FieldsAre(0, HasSubstr("Examples:"), ""));
  EXPECT_THAT(testing::run_covey(folder, ""), ::testing::FieldsAre(2, "", HasSubstr("Usage:")));
}

}  // namespace
}  // namespace covey
