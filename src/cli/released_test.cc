#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "cli/settings_arguments.h"
#include "cli/test_program.h"
#include "covey/robot.h"
#include "link/team_key.h"
#include "testing/rigs.h"

namespace covey {
namespace {

/// A copy of what release 0.3.0 wrote, with that of 0.5.0 in a folder of its name.
class Released : public ::testing::Test {
 protected:
  Released() {
    std::filesystem::copy(COVEY_RELEASED_DIR "/0.3.0", folder / "", std::filesystem::copy_options::recursive);
    std::filesystem::copy(COVEY_RELEASED_DIR "/0.5.0", folder / "0.5.0", std::filesystem::copy_options::recursive);
  }

  std::string covey(const std::string& arguments) {
    const testing::ProgramOutcome outcome = testing::run_covey(folder, arguments);
    EXPECT_EQ(outcome.status, 0) << arguments << '\n' << outcome.err;
    return outcome.out;
  }

  testing::ScratchFolder folder;
};

TEST_F(Released, EverySettingKeepsItsKeyAndItsValue) {
  for (const char* file : {"settings.yaml", "0.5.0/settings.yaml"}) {
    const Settings settings = make_settings({"", folder / file, {}});
    std::istringstream lines(folder.read(file));
    int count = 0;
    for (std::string line; std::getline(lines, line);) {
      std::string key;
      std::string value;
      std::istringstream(line) >> key >> value;
      if (key.find('.') == std::string::npos) continue;
      key.pop_back();
      const double expected = value == "true" ? 1 : value == "false" ? 0 : std::stod(value);
      EXPECT_EQ(settings.get(key), expected) << file << ' ' << key;
      ++count;
    }
    EXPECT_GT(count, 40);
  }
}

TEST_F(Released, ItsTeamFileRunsAndItsResultsAreScored) {
  covey("sim --robots 2 --duration 3 --out sim");
  covey("run team.yaml --config settings.yaml --out today");
  EXPECT_EQ(nlohmann::json::parse(folder.read("today/summary.json"))["robots"].size(), 2);
  for (const auto& [results, poses] : {std::pair{"results", 12}, {"0.5.0/results", 16}}) {
    const auto scores = nlohmann::json::parse(covey(std::string("eval ") + results + " sim/robot0 sim/robot1 --json"));
    for (const char* robot : {"robot0", "robot1"}) {
      EXPECT_EQ(scores["robots"][robot]["paired"], poses);
      EXPECT_LT(scores["robots"][robot]["ate_m"], 0.1);
      EXPECT_TRUE(scores["robots"][robot]["nees_position"].is_number());
    }
  }
}

TEST_F(Released, ItsMapOpensWholeAndServesWithItsCalibrationAndSettings) {
  EXPECT_THAT(covey("map info 0.5.0/site.map"),
              ::testing::ContainsRegex("version 1.*robot0@ad0ffc: 2 windows and 59 landmarks"));
  covey("sim --robots 2 --duration 5 --out sim");
  covey(
      "run sim/robot0 --map 0.5.0/site.map --calib 0.5.0/calibration.yaml --config 0.5.0/settings.yaml --out today "
      "--save-map today.map");
  EXPECT_EQ(nlohmann::json::parse(folder.read("today/summary.json"))["robots"]["robot0"]["world"], "robot0@ad0ffc");
  EXPECT_THAT(covey("map info today.map"), ::testing::HasSubstr("robot0@ad0ffc"));
}

TEST_F(Released, ItsKeyIsRead) {
  const live::TeamKey key = live::read_team_key(folder / "team.key");
  EXPECT_EQ(key.front(), 0xc6);
  EXPECT_EQ(key.back(), 0xb5);
}

TEST_F(Released, ItsMessageIsStored) {
  for (const auto& [file, world] : {std::pair{"message.bin", "red@"}, {"0.5.0/message.bin", "groundtruth"}}) {
    const std::string bytes = folder.read(file);
    Robot robot("blue", testing::calibration());
    robot.receive(Message(bytes.begin(), bytes.end()));
    EXPECT_EQ(robot.summary().messages_rejected, 0);
    EXPECT_THAT(robot.summary().outdated_peers, ::testing::ElementsAre("red"));
    const std::vector<MapWorld> worlds = robot.map().worlds();
    ASSERT_EQ(worlds.size(), 1) << file;
    EXPECT_THAT(worlds[0].name, ::testing::StartsWith(world));
    EXPECT_EQ(worlds[0].windows, 1);
  }
}

}  // namespace
}  // namespace covey
