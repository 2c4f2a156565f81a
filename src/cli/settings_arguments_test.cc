#include "cli/settings_arguments.h"

#include <gmock/gmock.h>

#include "cli/test_program.h"

namespace covey {
namespace {

TEST(SettingsArguments, AssignmentsComeOverTheFileAndTheFileOverTheMode) {
  testing::ScratchFolder folder;
  const std::string file = folder.write("s.yaml", "format: 1\nlink:\n  loss: 0.25\nlink.delay_s: 2\nmode: indp\n");
  const Settings settings = make_settings({"", file, {"link.delay_s = 3"}});
  EXPECT_EQ(settings.mode(), "indp");
  EXPECT_EQ(settings.get("link.loss"), 0.25);
  EXPECT_EQ(settings.get("link.delay_s"), 3);
  EXPECT_EQ(make_settings({"indp-slam", file, {}}).mode(), "indp-slam");
}

TEST(SettingsArguments, ASwitchMayBeSpelledAsYamlAllows) {
  testing::ScratchFolder folder;
  for (const std::string word : {"true", "True", "TRUE", "false", "False", "FALSE"}) {
    const std::string file = folder.write("s.yaml", "filter.detect_rest: " + word);
    EXPECT_EQ(make_settings({"", file, {}}).get("filter.detect_rest"), word.size() == 4 ? 1 : 0) << word;
  }
}

TEST(SettingsArguments, AFaultInTheFileNamesItsLine) {
  testing::ScratchFolder folder;
  for (const char* line : {"link.los: 0", "link.loss: 2", "link.loss: [1]", "link.loss:", "mode: best", "format: 2"}) {
    const std::string file = folder.write("s.yaml", fmt::format("link.delay_s: 0\n{}\n", line));
    EXPECT_THAT(testing::complaint_of([&] {
                  return make_settings({"", file, {}});
                }),
                ::testing::HasSubstr("s.yaml:2: "))
        << line;
  }
}

TEST(SettingsArguments, OnlyARetiredSettingThatIsGivenDrawsAWarning) {
  const std::vector<SettingInfo> settings = {
      {"a", "1", "No longer has any effect."}, {"b", "1", "No longer has any effect: gone"}, {"c", "1", "Metres"}};
  EXPECT_EQ(retired_lines(settings, {"b", "c"}), "covey: warning: b no longer has any effect. You can leave it out.\n");
}

TEST(SettingsArguments, GuessDepthsIsAcceptedWithOneWarning) {
  testing::ScratchFolder folder;
  folder.write("s.yaml", "filter: {guess_depths: true}");
  for (const std::string arguments :
       {"--config s.yaml", "--set filter.guess_depths=false", "--config s.yaml --set filter.guess_depths=false"}) {
    const testing::ProgramOutcome outcome = testing::run_covey(folder, "config " + arguments);
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.err, "covey: warning: filter.guess_depths no longer has any effect. You can leave it out.\n");
  }
  folder.write("all.yaml", testing::run_covey(folder, "config").out);
  EXPECT_EQ(testing::run_covey(folder, "config --config all.yaml").err, "");
}

TEST(SettingsArguments, WhatConfigPrintsReadsBack) {
  testing::ScratchFolder folder;
  const testing::ProgramOutcome printed = testing::run_covey(folder, "config --mode indp --set link.loss=0.125");
  ASSERT_EQ(printed.status, 0) << printed.err;
  const Settings read = make_settings({"", folder.write("s.yaml", printed.out), {}});
  const Settings expected = make_settings({"indp", "", {"link.loss=0.125"}});
  EXPECT_EQ(read.mode(), "indp");
  for (const SettingInfo& setting : expected.list()) {
    EXPECT_EQ(read.get(setting.key), expected.get(setting.key)) << setting.key;
    EXPECT_THAT(printed.out, ::testing::HasSubstr(setting.meaning));
  }
}

}  // namespace
}  // namespace covey
