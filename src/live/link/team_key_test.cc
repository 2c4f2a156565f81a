#include "link/team_key.h"

#include "text/test_files.h"

namespace covey::live {
namespace {

using covey::testing::complaint_of;
using ::testing::HasSubstr;

TEST(TeamKey, IsNewEachTimePrivateAndNeverOverwritten) {
  covey::testing::ScratchFolder folder;
  const TeamKey key = random_team_key();
  EXPECT_NE(key, random_team_key());
  write_team_key(folder / "k", key);
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(folder / "k").permissions(), perms::owner_read | perms::owner_write);
  EXPECT_THROW(write_team_key(folder / "k", random_team_key()), InputError);
  EXPECT_EQ(read_team_key(folder / "k"), key);
  EXPECT_EQ(read_team_key(folder.write("crlf", covey::testing::replaced(folder.read("k"), "\n", "\r\n"))), key);
}

TEST(TeamKey, RefusesAnythingElseWithoutQuotingIt) {
  covey::testing::ScratchFolder folder;
  const std::string label = "covey-team-key-1 ";
  for (const std::string& text :
       {std::string(), std::string(64, 'a'), label + std::string(62, 'a'), label + std::string(66, 'a'),
        label + std::string(63, 'a') + "x", label + std::string(64, '0')}) {
    EXPECT_THAT(complaint_of([&] { return read_team_key(folder.write("k", text)); }),
                ::testing::AllOf(HasSubstr("is no team key"), ::testing::Not(HasSubstr("aaaaaaaa"))));
  }
  EXPECT_THAT(complaint_of([&] { return read_team_key(folder / "none"); }), HasSubstr("cannot be read"));
}

}  // namespace
}  // namespace covey::live
