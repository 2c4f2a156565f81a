#include "cli/team_file.h"

#include <gmock/gmock.h>

#include "text/test_files.h"

namespace covey {
namespace {

TEST(TeamFile, IsKnownByItsExtensionInAnyCase) {
  for (const char* path : {"t.yaml", "a/t.yml", "TEAM.YAML", "t.Yml"}) EXPECT_TRUE(is_team_file(path)) << path;
  for (const char* path : {"yaml", "t.yaml/mav0", "t.bag"}) EXPECT_FALSE(is_team_file(path)) << path;
}

TEST(TeamFile, TakesANameInUtf8ButInNoOldCodePage) {
  testing::ScratchFolder folder;
  const auto read = [&folder](const std::string& name) {
    return read_team_file(folder.write("t.yaml", "robots: [{recording: a, name: " + name + "}]"), {}).at(0).name;
  };
  for (const char* name : {"Zo\xC3\xAB", "\xE5\xAE\x89", "\xF0\x9F\x90\xA6"}) EXPECT_EQ(read(name), name);
  for (const char* name : {"Zo\xEB", "R\xE2t", "\xCD\xE0\xE7\xEE", "\xB0\xB2"}) {
    EXPECT_THAT(testing::complaint_of([&] { return read(name); }), ::testing::HasSubstr("old code page"));
  }
}

}  // namespace
}  // namespace covey
