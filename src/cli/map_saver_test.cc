#include "cli/map_saver.h"

#include <gmock/gmock.h>

#include <thread>

#include "text/test_files.h"

namespace covey {
namespace {

TEST(MapSaver, BuildsOneMapAtATimeOnAnotherThreadAndSavesNoEmptyOne) {
  const testing::ScratchFolder folder;
  std::promise<void> freed;
  std::vector<std::thread::id> builders;
  const auto build = [&builders, freed = freed.get_future().share()] {
    freed.wait();
    builders.push_back(std::this_thread::get_id());
    return Map();
  };
  MapSaver saver(folder / "site.map");
  saver.begin_saving(build);
  saver.begin_saving(build);
  EXPECT_EQ(saver.error(), "");
  freed.set_value();
  EXPECT_THROW(saver.finish(Map()), std::runtime_error);
  EXPECT_THAT(builders, ::testing::ElementsAre(::testing::Ne(std::this_thread::get_id())));
  EXPECT_EQ(saver.error(), "");
  EXPECT_FALSE(std::filesystem::exists(folder / "site.map"));
}

}  // namespace
}  // namespace covey
