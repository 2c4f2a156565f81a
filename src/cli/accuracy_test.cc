#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "cli/test_program.h"
#include "eval/metrics.h"
#include "recording/trajectory_file.h"
#include "testing/shared_data.h"

namespace covey {

/// Images to poses, through the program.
class Accuracy : public ::testing::Test {
 protected:
  void run(const std::string& arguments) const {
    const testing::ProgramOutcome outcome = testing::run_covey(folder, arguments);
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }

  [[nodiscard]] double ate_m(const std::string& robot, const std::filesystem::path& mav) const {
    const auto estimates = eval::read_estimates(folder / "out" / robot / "trajectory.txt");
    const auto truth = read_euroc_truth(mav / "state_groundtruth_estimate0/data.csv");
    return eval::ate(eval::pair_with_truth(estimates, truth), eval::Alignment::kPositionYaw).m;
  }

  [[nodiscard]] int summary(const std::string& robot, const std::string& key) const {
    return nlohmann::json::parse(folder.read("out/summary.json")).at("robots").at(robot).at(key).get<int>();
  }

  /// A robot made of some frames of one camera of the real flight.
  void cut(const std::string& robot, const std::string& camera, int first, int end) {
    const std::filesystem::path mav = folder / robot / "mav0";
    std::ifstream index(flight / camera / "data.csv");
    std::string rows;
    int frame = -1;
    for (std::string row; std::getline(index, row); ++frame) {
      if (frame >= first && frame < end) rows += row + '\n';
    }
    folder.write(robot + "/mav0/cam0/data.csv", rows);
    for (const char* name : {"data", "sensor.yaml"}) create_symlink(flight / camera / name, mav / "cam0" / name);
    for (const char* name : {"imu0", "state_groundtruth_estimate0"}) create_symlink(flight / name, mav / name);
  }

  testing::ScratchFolder folder;
  std::filesystem::path flight = testing::shared_data() / "MH_01/mav0";
};

TEST_F(Accuracy, ARealFlightThatEndsAtRest) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  run(fmt::format("run '{}' --init groundtruth --out out", flight.string()));
  EXPECT_EQ(summary("MH_01", "poses"), summary("MH_01", "frames"));
  EXPECT_LT(ate_m("MH_01", flight), 0.010);
}

TEST_F(Accuracy, TwoRealCamerasFindCommonFeatures) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  cut("left", "cam0", 0, 158);
  cut("right", "cam1", 162, 330);
  run("run left right --init groundtruth --mode dc-full-history --out out");
  for (const char* robot : {"left", "right"}) {
    EXPECT_GT(summary(robot, "common_feature_frames"), 0) << robot;
    EXPECT_LT(ate_m(robot, flight), 0.015) << robot;
  }
}

TEST_F(Accuracy, ARobotStartsThoughItsDriverSendsEveryFourthPictureAgain) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  cut("a", "cam0", 0, 80);
  std::istringstream index(folder.read("a/mav0/cam0/data.csv"));
  std::string rows;
  std::string picture;
  int frame = 0;
  for (std::string row; std::getline(index, row); ++frame) {
    if (frame % 4 != 3) picture = row.substr(row.find(','));
    rows += row.substr(0, row.find(',')) + picture + '\n';
  }
  folder.write("a/mav0/cam0/data.csv", rows);
  run("run a --out out");
  EXPECT_GT(summary("a", "poses"), 40);
  EXPECT_LT(ate_m("a", flight), 0.02);
}

TEST_F(Accuracy, RenderedRobotsCooperateInBothArchitectures) {
  run("sim --images --scenario table --robots 2 --duration 8 --rate 10 --out team");
  for (const char* mode : {"dc-full-history", "ce-cmsckf-cslam"}) {
    run(fmt::format("run team/*/ --init groundtruth --mode {} --out out --overwrite", mode));
    const nlohmann::json robots = nlohmann::json::parse(folder.read("out/summary.json")).at("robots");
    ASSERT_EQ(robots.size(), 2);
    for (const auto& robot : robots.items()) {
      EXPECT_GT(summary(robot.key(), "common_feature_frames"), 0) << mode;
      EXPECT_LT(ate_m(robot.key(), folder / "team" / robot.key() / "mav0"), 0.02) << mode;
    }
  }
}

}  // namespace covey
