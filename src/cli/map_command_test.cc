#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "cli/test_program.h"

namespace covey {
namespace {

TEST(MapCommands, SaveUseExtendAndShowAMapAndRefuseAnotherSite) {
  using ::testing::HasSubstr;
  testing::ScratchFolder folder;
  const auto covey = [&folder](const std::string& arguments, int status = 0) {
    const testing::ProgramOutcome outcome = testing::run_covey(folder, arguments);
    EXPECT_EQ(outcome.status, status) << arguments << '\n' << outcome.err;
    return outcome.out + outcome.err;
  };
  const auto summary_of = [&folder](const std::string& out) {
    return *nlohmann::json::parse(folder.read(out + "/summary.json"))["robots"].begin();
  };
  covey("sim --out site --robots 2 --duration 25 --imu-rate 200");
  covey("run site/robot0 --out first --save-map site.map");
  const std::string world = summary_of("first")["world"];
  EXPECT_FALSE(summary_of("first").contains("localized_s"));
  EXPECT_THAT(covey("run site/robot0 --out refused --save-map site.map", 2), HasSubstr("--overwrite"));

  const size_t first_size = folder.read("site.map").size();
  EXPECT_THAT(covey("run site/robot1 --out second --map site.map --save-map site.map"), HasSubstr("joined the map"));
  EXPECT_EQ(summary_of("second")["world"], world);
  // It may find itself at its very first pose.
  const std::string status = folder.read("second/robot1/status.csv");
  const auto row_ns = [&status](size_t within) { return std::stoll(status.substr(status.rfind('\n', within) + 1)); };
  const int64_t waited_ns = row_ns(status.find(world)) - row_ns(status.find('\n'));
  EXPECT_NEAR(summary_of("second")["localized_s"].get<double>(), 1e-9 * static_cast<double>(waited_ns), 1e-6);
  EXPECT_GT(folder.read("site.map").size(), first_size);
  EXPECT_THAT(folder.read("second/report.html"), HasSubstr(" into " + world));
  EXPECT_THAT(covey("map info site.map"), ::testing::AllOf(HasSubstr("1 world"), HasSubstr(world)));
  covey("map export site.map site.ply");
  EXPECT_THAT(folder.read("site.ply"), ::testing::StartsWith("ply\n"));
  EXPECT_THAT(covey("map export site.map site.map --overwrite", 2), HasSubstr("the map itself"));

  covey("sim --out other --robots 1 --duration 15 --imu-rate 200 --seed 5");
  EXPECT_THAT(covey("run other/robot0 --out lost --map site.map"), HasSubstr("never joined a map's frame"));
  EXPECT_TRUE(summary_of("lost").at("localized_s").is_null());

  const std::string before = folder.read("site.map");
  EXPECT_THAT(
      covey("run other/robot0 --out brief --duration 0.3 --init groundtruth --save-map site.map --overwrite", 1),
      HasSubstr("was not written"));
  EXPECT_EQ(folder.read("site.map"), before);
  folder.write("site.map", before.substr(0, before.size() / 2));
  EXPECT_THAT(covey("run site/robot1 --out cut --map site.map", 2), HasSubstr("site.map: is cut short"));
}

}  // namespace
}  // namespace covey
