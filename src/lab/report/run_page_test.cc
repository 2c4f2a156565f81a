#include "report/run_page.h"

#include <gmock/gmock.h>

#include "covey/error.h"
#include "report/run_digest.h"
#include "report/test_runs.h"

namespace covey::report {
namespace {

using testing::CirclingTeam;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::vector<std::string> section_titles(const Page& page) {
  std::vector<std::string> titles(page.sections.size());
  std::ranges::transform(page.sections, titles.begin(), &Section::title);
  return titles;
}

TEST(RunPage, ShowsErrorsUnalignedWithTheirBandsAfterAStartFromTruth) {
  const CirclingTeam team({"a", "b"}, 400);
  const RobotDigest robot = digest(team.run).front();
  EXPECT_NEAR(robot.errors[0].y[9], 0.01, 1e-9);
  EXPECT_NEAR(robot.errors[0].band[9], 0.03, 1e-9);
  EXPECT_NEAR(robot.errors[5].y[9], -0.573, 1e-3);
  EXPECT_NEAR(robot.nees.value_or(eval::Nees{}).position, 1, 1e-6);
  EXPECT_EQ(robot.share_in_band, 1);
  EXPECT_THAT(section_titles(make_page(team.run)), Contains("NEES"));
  EXPECT_THAT(make_page(team.run).warnings, ElementsAre());
}

TEST(RunPage, AlignsEachWorldAsAWholeAndTiesItForNeesAfterASelfStart) {
  CirclingTeam team({"a", "b", "c"}, 400);
  team.run.started_from_truth = false;
  team.run.robots[2].result.summary.world = "other";
  Pose T_other_truth;
  T_other_truth.rotation << 0, -1, 0, 1, 0, 0, 0, 0, 1;
  T_other_truth.translation << 5, 6, 7;
  for (Estimate& estimate : team.estimates[2]) estimate.T_world_imu = T_other_truth * estimate.T_world_imu;
  for (Estimate& estimate : team.estimates[1]) estimate.T_world_imu.translation.z() += 1;
  const std::vector<RobotDigest> robots = digest(team.run);
  EXPECT_NEAR(robots[0].position_error_m.y[9], 0.5, 1e-6);
  EXPECT_NEAR(robots[1].position_error_m.y[9], 0.5, 1e-6);
  EXPECT_NEAR(robots[2].position_error_m.y[9], 0, 1e-6);
  const Page page = make_page(team.run);
  EXPECT_THAT(section_titles(page), Contains("NEES"));
  EXPECT_GT(robots[1].nees.value().position, 1000);
  // The tie takes over the first pose's error of yaw, 0.01 rad, which makes 4 cm at a radius of 4 m.
  EXPECT_LT(robots[2].nees.value().position, 64);
  EXPECT_NEAR(robots[2].nees.value().orientation, 0, 1e-6);
  EXPECT_THAT(page.warnings, Contains(HasSubstr("a, b in 'one'; c in 'other'")));
}

TEST(RunPage, KeepsWorldsApartWithoutTruth) {
  CirclingTeam team({"a", "b"}, 100);
  team.run.started_from_truth = false;
  team.run.robots[1].result.summary.world = "other";
  for (RunRobot& robot : team.run.robots) robot.truth = {};
  const Page page = make_page(team.run);
  EXPECT_NE(page.paths[0].frame, page.paths[1].frame);
  EXPECT_TRUE(page.paths[0].links.empty());
  EXPECT_THAT(section_titles(page), ElementsAre("Uncertainty and help", "Time and traffic"));
}

TEST(RunPage, LinksLeadToTheNearestPointThatTheHelperHadReached) {
  CirclingTeam team({"a", "b"}, 100);
  for (int k = 0; k < 100; ++k) {
    team.estimates[0][k].T_world_imu.translation << 50, 1, 0;
    team.estimates[1][k].T_world_imu.translation << k, 0, 0;
  }
  const std::vector<Link> links = make_page(team.run).paths[0].links;
  ASSERT_EQ(links.size(), 100);
  for (int k = 0; k < 100; ++k) EXPECT_EQ(links[k].to.x(), std::min(k, 50));
}

TEST(RunPage, WarnsInWords) {
  CirclingTeam team({"a", "b", "c", "d", "e"}, 100);
  for (Estimate& estimate : team.estimates[0]) estimate.covariance /= 100;
  team.run.robots[0].warnings = {"a gap in the IMU"};
  team.run.robots[1].result.summary.resets = 2;
  team.run.robots[3].result.summary.poses = 0;
  team.run.read_estimates = [&team](size_t i) { return i == 4 ? throw InputError("line 3") : team.estimates[i]; };
  EXPECT_THAT(
      make_page(team.run).warnings,
      ElementsAre(HasSubstr("c, e never shared a feature"), HasSubstr("a is surer of itself"), "a gap in the IMU",
                  HasSubstr("started again: 2"), HasSubstr("d never started"), HasSubstr("diverged: line 3")));
}

TEST(RunPage, ShowsTroubleApartFromWarningsAndTheLearnedCalibration) {
  CirclingTeam team({"a", "b"}, 100);
  RobotResult& result = team.run.robots[1].result;
  result.summary.trouble = "It is <b>lost.";
  result.summary.imu_filled_s = 1.25;
  result.summary.failed_updates = 2;
  result.summary.contradicted_frames = 3;
  result.summary.pixel_sigma_px = 0.5;
  result.calibration.time_offset_s = 0.068;
  result.calibration.cameras.resize(2);
  result.calibration.cameras[0].readout_s = 0.03;
  result.calibration.imu_intrinsics.gyro(1, 1) = 0.985;
  team.run.robots[0].result.summary.incidents = {{Fault::kMount, 1, 0, 0, "It was bumped."}};
  const Page page = make_page(team.run);
  EXPECT_THAT(page.troubles, ElementsAre("a: It was bumped.", "b: It is <b>lost."));
  EXPECT_THAT(to_html(page), HasSubstr(R"("troubles":["a: It was bumped.","b: It is \u003cb>lost."])"));
  EXPECT_THAT(page.warnings, ElementsAre(HasSubstr("disagreed with the estimate: 3"), HasSubstr("left out: 2"),
                                         HasSubstr("b: 1.25 s of the IMU's samples")));
  EXPECT_THAT(page.tables.at(1).rows.at(2), ElementsAre("b", "68.0", "30.0, 0.0", "+0.00, -1.50, +0.00",
                                                        "+0.00, +0.00, +0.00", "1.7e-04", "2.0e-03", "0.50"));
}

TEST(RunPage, TheRobotThatFaredWorstDecidesTheVerdict) {
  CirclingTeam team({"a", "b", "c"}, 100);
  const auto verdict = [&team] { return make_page(team.run).verdict.text; };
  const auto summary = [&team](size_t i) -> RobotSummary& { return team.run.robots[i].result.summary; };
  EXPECT_EQ(verdict(), "Sound: 3 robots tracked 17.8 m in one world, with a position error (ATE) of up to 0.000 m.");
  summary(2).world = "other";
  EXPECT_THAT(verdict(), HasSubstr("in 2 separate worlds"));
  summary(0).verdict = Verdict::kRecovered;
  EXPECT_THAT(verdict(), HasSubstr("Recovered: a had trouble"));
  for (Estimate& estimate : team.estimates[1]) estimate.covariance /= 100;
  EXPECT_THAT(verdict(), HasSubstr("Recovered")) << "the truth itself may be a centimetre off";
  for (Estimate& estimate : team.estimates[1]) estimate.T_world_imu.translation.z() += 0.1;
  EXPECT_THAT(verdict(), HasSubstr("Overconfident: b "));
  summary(1).verdict = summary(2).verdict = Verdict::kDoubtful;
  EXPECT_THAT(verdict(), HasSubstr("Doubtful: 2 of 3 robots "));
  summary(2).verdict = Verdict::kLost;
  EXPECT_THAT(verdict(), HasSubstr("Failed: c got lost"));
  summary(0).poses = 0;
  EXPECT_EQ(verdict(), "Failed: a never started.");
  EXPECT_EQ(make_page(team.run).verdict.level, PageVerdict::Level::kBad);
}

TEST(RunPage, StaysSmallForAnHourAndForThirtyRobots) {
  EXPECT_LT(to_html(make_page(CirclingTeam({"a", "b"}, 36'000).run)).size(), 600'000);
  std::vector<std::string> names(30);
  for (int i = 0; i < 30; ++i) names[i] = std::to_string(i);
  EXPECT_LT(to_html(make_page(CirclingTeam(names, 2000).run)).size(), 1'500'000);
}

TEST(RunPage, NoTextCanEndItsScript) {
  const std::string html = to_html(make_page(CirclingTeam({"</script><b>", "<!--\"\\\n"}, 10).run));
  EXPECT_THAT(html, HasSubstr(R"(["\u003c/script>\u003cb>","\u003c!--\u0022\u005c\u000a"])"));
  EXPECT_THAT(html, ::testing::Not(HasSubstr("<b>")));
}

}  // namespace
}  // namespace covey::report
