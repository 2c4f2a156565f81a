#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "cli/test_program.h"
#include "maps/map_file.h"
#include "recording/trajectory_file.h"

namespace covey {
namespace {

using ::testing::HasSubstr;

class RefineCommand : public ::testing::Test {
 protected:
  /// The command must succeed.
  testing::ProgramOutcome covey(const std::string& arguments) const {  // NOLINT(modernize-use-nodiscard)
    testing::ProgramOutcome outcome = testing::run_covey(folder_, arguments);
    EXPECT_EQ(outcome.status, 0) << arguments << '\n' << outcome.err;
    return outcome;
  }
  void expect_refusal(const std::string& arguments, const char* cause) const {
    const testing::ProgramOutcome outcome = testing::run_covey(folder_, arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_FALSE(std::filesystem::exists(folder_ / "refused"));
  }
  [[nodiscard]] std::ptrdiff_t lines_of(const std::string& file) const {
    return std::ranges::count(folder_.read(file), '\n');
  }

  testing::ScratchFolder folder_;
};

TEST_F(RefineCommand, RefinesARunAndItsLogsAlikeAndLeavesTheLiveResultsAsTheyWere) {
  covey("sim --robots 2 --duration 10 --out t");
  covey("run t/robot0 t/robot1 --out plain");
  covey("run t/robot0 t/robot1 --out run --refine --save-map run.map");
  covey("refine run --out again --save-map again.map");
  EXPECT_EQ(folder_.read("run/robot1/trajectory.txt"), folder_.read("plain/robot1/trajectory.txt"));
  EXPECT_EQ(folder_.read("run/robot1/refined.txt"), folder_.read("again/robot1/refined.txt"));
  EXPECT_GT(lines_of("run/robot1/refined.txt"), lines_of("run/robot1/trajectory.txt"));
  EXPECT_EQ(lines_of("run/robot1/frames.csv"), lines_of("run/robot1/trajectory.txt") + 1);
  const nlohmann::json summary = nlohmann::json::parse(folder_.read("run/summary.json"));
  EXPECT_GT(summary["refine_cpu_s"], 0);
  EXPECT_EQ(summary["robots"]["robot1"]["refined_poses"], read_trajectory(folder_ / "run/robot1/refined.txt").size());
  EXPECT_THAT(folder_.read("run/report.html"), HasSubstr("\"refined\":[["));
  EXPECT_THAT(folder_.read("run/refined.ply"), HasSubstr("property float sigma"));
  EXPECT_GT(read_map(folder_ / "run.map").worlds().at(0).windows, 5);
  covey("check t/robot0 --calib run/robot0/refined_calibration.yaml");

  // A later run leaves nothing of it, but for what that run reads.
  covey("run t/robot0 t/robot1 --out run --overwrite --calib run/robot0/refined_calibration.yaml");
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder_ / "run")) {
    const std::filesystem::path file = entry.path().lexically_relative(folder_ / "run");
    EXPECT_NE(std::filesystem::exists(folder_ / "plain" / file), file == "robot0/refined_calibration.yaml") << file;
  }
  EXPECT_TRUE(std::filesystem::exists(folder_ / "run/robot0/refined_calibration.yaml"));
  expect_refusal("refine run --out refused", "--log");
  expect_refusal("refine again --out run --overwrite", "results of a run");
}

TEST_F(RefineCommand, UsesALogThatWasCutAndRefusesOneThatIsAlteredOrGivenTwice) {
  covey("sim --robots 1 --duration 8 --out t");
  covey("run t/robot0 --out monday --log --duration 5");
  covey("run t/robot0 --out tuesday --log --start 4");
  covey("refine monday tuesday/robot0 --out week");
  EXPECT_GT(lines_of("week/robot0-2/refined.txt"), 30);
  expect_refusal("refine monday monday/robot0/keyframes.log --out refused", "count twice");
  expect_refusal("run t/robot0 --out refused --refine --mode ce-cmsckf", "not centralized");

  std::string log = folder_.read("monday/robot0/keyframes.log");
  folder_.write("cut.log", log.substr(0, log.size() * 3 / 4));
  EXPECT_THAT(covey("refine cut.log --out cut").err, HasSubstr("cut.log: is cut short"));
  EXPECT_LT(lines_of("cut/robot0/refined.txt"), lines_of("week/robot0/refined.txt"));
  log[log.size() / 2] ^= 1;
  folder_.write("altered.log", log);
  expect_refusal("refine altered.log --out refused", "altered.log: has been altered");
}

TEST_F(RefineCommand, ExportsTheImagesThatFramesCsvNames) {
  covey("sim --robots 1 --duration 4 --images --lens ds --out 't \"x'");
  covey("run 't \"x/robot0' --out run --log");
  EXPECT_EQ(covey("export run --colmap model").err, "");
  EXPECT_THAT(folder_.read("model/sparse/0/cameras.txt"), HasSubstr("1 PINHOLE"));
  EXPECT_GT(lines_of("model/points3D.txt"), 50);
  const std::filesystem::directory_iterator images(folder_ / "model/images");
  EXPECT_EQ(2 * std::distance(begin(images), end(images)) + 2, lines_of("model/images.txt"));

  const std::string frames = folder_.read("run/robot0/frames.csv");
  const std::string image = frames.substr(frames.rfind(',') + 1, frames.size() - frames.rfind(',') - 2);
  EXPECT_TRUE(std::filesystem::exists(folder_ / "t \"x/robot0/mav0/cam0/data" / image)) << image;
  EXPECT_THAT(frames, HasSubstr(fmt::format(",{},{}\n", std::filesystem::path(image).stem().string(), image)));
  std::filesystem::remove_all(folder_ / "t \"x");
  expect_refusal("export run --colmap refused", "recording.yaml");
}

TEST_F(RefineCommand, MergesMapsWithoutKeepingAViewTwice) {
  covey("sim --robots 2 --duration 10 --out t");
  covey("run t/robot0 --init groundtruth --out a --save-map a.map");
  covey("run t/robot1 --init groundtruth --out b --save-map b.map");
  covey("map merge a.map b.map --out both.map");
  covey("map merge a.map both.map b.map --out again.map");
  const auto windows = [this](const char* file) { return read_map(folder_ / file).worlds().at(0).windows; };
  EXPECT_GT(windows("both.map"), std::max(windows("a.map"), windows("b.map")));
  EXPECT_EQ(windows("again.map"), windows("both.map"));
  expect_refusal("map merge a.map b.map --out a.map", "--overwrite");
}

}  // namespace
}  // namespace covey
