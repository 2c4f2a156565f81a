#include "maps/map_file.h"

#include <sys/resource.h>

#include <csignal>

#include "text/test_files.h"
#include "wire/test_maps.h"

namespace covey {
namespace {

using testing::complaint_of;
using ::testing::HasSubstr;

class MapFile : public ::testing::Test {
 protected:
  MapFile() { write_map(file, map); }

  /// Lets no file grow beyond a kilobyte, as on a full disk, and saves the map again.
  [[noreturn]] void save_on_a_full_disk(void (*on_limit)(int)) const {
    const rlimit limit{1000, 1000};
    setrlimit(RLIMIT_FSIZE, &limit);
    static_cast<void>(std::signal(SIGXFSZ, on_limit));
    try {
      write_map(file, map);
    } catch (const std::runtime_error& error) {
      std::_Exit(std::string_view(error.what()).find("site.map: cannot write") == std::string_view::npos ? 4 : 3);
    }
    std::_Exit(0);
  }

  testing::ScratchFolder folder;
  std::filesystem::path file = folder / "site.map";
  Map map = Map::from_bytes(testing::small_map_bytes());
};

TEST_F(MapFile, AFullDiskOrAKillWhileSavingLeavesThePreviousMapWhole) {
  EXPECT_EXIT(save_on_a_full_disk(SIG_IGN), ::testing::ExitedWithCode(3), "");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder / ""), {}), 1) << "a draft is left";
  EXPECT_EXIT(save_on_a_full_disk([](int) { static_cast<void>(std::raise(SIGKILL)); }),
              ::testing::KilledBySignal(SIGKILL), "");
  EXPECT_EQ(read_map(file).to_bytes(), map.to_bytes());
}

TEST_F(MapFile, SavingThroughALinkReplacesWhatItPointsTo) {
  std::filesystem::create_symlink("site.map", folder / "link");
  write_map(folder / "link", Map());
  EXPECT_TRUE(std::filesystem::is_symlink(folder / "link"));
  EXPECT_TRUE(read_map(file).worlds().empty());
}

TEST_F(MapFile, NamesTheFileAndTheCauseOfARefusal) {
  const auto fault_of = [](const std::filesystem::path& path) { return complaint_of([&] { return read_map(path); }); };
  EXPECT_THAT(fault_of(folder.write("notes.txt", "Some notes.")), HasSubstr("notes.txt: is not a Covey map"));
  EXPECT_THAT(fault_of(folder / "none"), HasSubstr("none: cannot be read"));
  EXPECT_THAT(fault_of(folder / ""), HasSubstr("is a folder"));
  std::filesystem::resize_file(file, 500);
  EXPECT_THAT(fault_of(file), HasSubstr("site.map: is cut short"));
  std::filesystem::resize_file(file, kMostMapBytes + 1);  // It is sparse, and takes no room.
  EXPECT_THAT(fault_of(file), HasSubstr("site.map: is too large"));
}

TEST_F(MapFile, ReplacesUnaskedOnlyAMapThatTheNewOneExtends) {
  const std::string name = file.string();
  EXPECT_THAT(complaint_of([&] { return MapFiles{{}, name}.load(Settings(), false); }), HasSubstr("--overwrite"));
  EXPECT_EQ((MapFiles{{}, name}.load(Settings(), true).size()), 0U);
  EXPECT_EQ((MapFiles{{(folder / "./site.map").string()}, name}.load(Settings(), false).size()), 1U);
  EXPECT_THAT(complaint_of([&] {
                return MapFiles{{}, name + "/none/new"}.load(Settings(), true);
              }),
              HasSubstr("folder"));
  EXPECT_THAT(complaint_of([&] {
                return MapFiles{{name}, ""}.load(Settings("indp"), true);
              }),
              HasSubstr("--mode team"));
}

TEST_F(MapFile, ExportsEachLandmarkOnceAsAPlyVertex) {
  const size_t count = write_ply(folder / "site.ply", map);
  const std::vector<Eigen::Vector3d> landmarks = map.landmarks("site@1");
  ASSERT_EQ(count, landmarks.size());
  // Both windows hold the same tracks.
  EXPECT_LE(count, decode_map(map.to_bytes()).windows[0].landmark_ids().size());
  ASSERT_GT(count, 10U);
  const std::string text = folder.read("site.ply");
  EXPECT_THAT(text, HasSubstr(fmt::format("element vertex {}\n", count)));
  const std::string vertices = text.substr(text.find("end_header\n") + 11);
  ASSERT_EQ(vertices.size(), 16 * count);
  Eigen::Vector3f last;
  std::memcpy(last.data(), &vertices[16 * (count - 1)], sizeof(float) * 3);
  EXPECT_EQ(last, landmarks.back().cast<float>());
  EXPECT_EQ(map.landmarks("site@1", 5).size(), 5U);
}

}  // namespace
}  // namespace covey
