#include "cli/robot_verdict.h"

#include <gmock/gmock.h>

namespace covey {
namespace {

TEST(RobotVerdict, TellsOfTroubleAndOfAFilledImu) {
  RobotResult robot{"ada", {}};
  EXPECT_EQ(trouble_lines(robot), "");
  robot.summary.imu_filled_s = 1.5;
  robot.summary.trouble = "It ended lost. The camera was dark.";
  robot.summary.incidents = {{Fault::kMount, 1, 0, 0, "It was bumped."}};
  EXPECT_THAT(trouble_lines(robot), ::testing::HasSubstr("covey: warning: ada: It was bumped.\n"));
  EXPECT_THAT(trouble_lines(robot), ::testing::StartsWith("covey: warning: ada: 1.50 s of the IMU's samples"));
  EXPECT_THAT(trouble_lines(robot),
              ::testing::EndsWith("\ncovey: trouble: ada: It ended lost. The camera was dark.\n"));
}

TEST(RobotVerdict, NamesEveryRobotThatHasNoPoseAtTheEnd) {
  std::vector<RobotResult> robots = {{"coasts", {}}, {"lost", {}}, {"a", {}}, {"b", {}}};
  robots[0].summary.poses = robots[1].summary.poses = 10;
  robots[0].summary.status = Status::kCoasting;
  robots[0].summary.trouble = "Trouble alone is no failure.";
  EXPECT_NO_THROW(require_poses(std::span(robots).first(1)));
  EXPECT_THAT([&] { require_poses(robots); }, ::testing::ThrowsMessage<std::runtime_error>(::testing::MatchesRegex(
                                                  "a, b: never started.* lost: ended without a pose.*")));
  robots[3].summary.trouble = "It saw no parallax.";
  EXPECT_THAT([&] { require_poses(std::span(robots).last(1)); },
              ::testing::ThrowsMessage<std::runtime_error>("b: never started. It saw no parallax."));
  const std::vector<std::vector<std::string>> warnings = {{"It is fine."}, {"The lens is wrong."}};
  EXPECT_THAT([&] { require_poses(std::span(robots).first(2), warnings); },
              ::testing::ThrowsMessage<std::runtime_error>(
                  "lost: ended without a pose. See also the warnings: The lens is wrong."));
}

}  // namespace
}  // namespace covey
