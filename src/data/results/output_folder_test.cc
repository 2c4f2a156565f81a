#include "results/output_folder.h"

#include <gmock/gmock.h>

#include "text/test_files.h"

namespace covey {
namespace {

TEST(OutputFolder, ShowsNothingUntilCommittedAndLeavesNothingOtherwise) {
  const testing::ScratchFolder folder;
  {
    const OutputFolder out(folder / "out", false);
    write_file(out.stage("a/x.txt"), "x");
    EXPECT_FALSE(std::filesystem::exists(folder / "out/a"));
  }
  EXPECT_FALSE(std::filesystem::exists(folder / "out"));
}

TEST(OutputFolder, ReplacesOnlyWhenAskedAndOnlyItsOwnFiles) {
  testing::ScratchFolder folder;
  folder.write("out/a/x.txt", "old");
  folder.write("out/a/notes.txt", "mine");
  EXPECT_THAT(testing::complaint_of([&] { OutputFolder(folder / "out", false); }), ::testing::HasSubstr("--overwrite"));
  OutputFolder out(folder / "out", true);
  write_file(out.stage("a/x.txt"), "new");
  EXPECT_EQ(folder.read("out/a/x.txt"), "old");
  out.commit();
  EXPECT_EQ(folder.read("out/a/x.txt"), "new");
  EXPECT_EQ(folder.read("out/a/notes.txt"), "mine");
}

TEST(OutputFolder, TakesAnEmptyFolderButNotAFile) {
  testing::ScratchFolder folder;
  std::filesystem::create_directory(folder / "empty");
  EXPECT_NO_THROW(OutputFolder(folder / "empty", false));
  EXPECT_TRUE(std::filesystem::is_empty(folder / "empty"));
  const std::filesystem::path file = folder.write("file", "x");
  EXPECT_THROW(OutputFolder(file, true), InputError);
  EXPECT_THROW(OutputFolder(file / "inside", true), InputError);
  EXPECT_EQ(folder.read("file"), "x");
}

TEST(OutputFolder, ReportsAFullDiskForShortAndLongFiles) {
  if (!std::filesystem::exists("/dev/full")) GTEST_SKIP() << "needs /dev/full";
  for (const size_t bytes : {1, 1 << 20}) {
    EXPECT_THAT([bytes] { write_file("/dev/full", std::string(bytes, 'x')); },
                ::testing::ThrowsMessage<std::runtime_error>(::testing::HasSubstr("No space left")));
  }
}

}  // namespace
}  // namespace covey
