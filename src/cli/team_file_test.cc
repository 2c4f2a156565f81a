#include "cli/team_file.h"

#include <gtest/gtest.h>

namespace covey {
namespace {

TEST(TeamFile, IsKnownByItsExtensionInAnyCase) {
  for (const char* path : {"t.yaml", "a/t.yml", "TEAM.YAML", "t.Yml"}) EXPECT_TRUE(is_team_file(path)) << path;
  for (const char* path : {"yaml", "t.yaml/mav0", "t.bag"}) EXPECT_FALSE(is_team_file(path)) << path;
}

}  // namespace
}  // namespace covey
