#include "covey/settings.h"

#include <gmock/gmock.h>

#include <set>

#include "covey/error.h"
#include "robot/options.h"

namespace covey {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Settings, EveryListedValueCanBeSetAgainInEveryMode) {
  for (const std::string& mode : Settings::modes()) {
    const Settings preset(mode);
    Settings copy("indp");
    for (const SettingInfo& info : preset.list()) {
      copy.set(info.key, info.value);
      EXPECT_EQ(copy.get(info.key), preset.get(info.key)) << mode << ' ' << info.key;
    }
  }
}

TEST(Settings, NoTwoModesAreTheSame) {
  std::set<std::string> seen;
  for (const std::string& mode : Settings::modes()) {
    std::string values;
    for (const SettingInfo& info : Settings(mode).list()) values += info.value + ' ';
    EXPECT_TRUE(seen.insert(values).second) << mode;
  }
}

TEST(Settings, ReachTheLayers) {
  Settings settings;
  settings.set("filter.window", "7");
  settings.set("team.history", "false");
  EXPECT_EQ(options_from(settings).odometry.window, 7);
  EXPECT_FALSE(options_from(settings).team.history);
}

TEST(Settings, OnlyTheTeamModeLeavesThePapersWindow) {
  for (const std::string& mode : Settings::modes()) {
    EXPECT_EQ(options_from(Settings(mode)).odometry.keyframes, mode == "team") << mode;
  }
}

TEST(Settings, MistakesNameTheRemedy) {
  Settings settings;
  EXPECT_THAT([&] { settings.set("filter.windw", "5"); }, ThrowsMessage<InputError>(HasSubstr("'filter.window'")));
  EXPECT_THAT([&] { settings.set("loss", "0"); }, ThrowsMessage<InputError>(HasSubstr("'link.loss'")));
  EXPECT_THAT([] { Settings("solo"); }, ThrowsMessage<InputError>(HasSubstr("indp-slam")));
  for (const char* value : {"", "2", "7.5", "7x", "nan", "inf", "1e999", "true"}) {
    EXPECT_THAT([&] { settings.set("filter.window", value); }, ThrowsMessage<InputError>(HasSubstr("from 3 to")))
        << value;
  }
  EXPECT_THROW(settings.set("team.history", "2"), InputError);
}

}  // namespace covey
