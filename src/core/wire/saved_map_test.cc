#include "wire/saved_map.h"

#include <gmock/gmock.h>

#include "covey/error.h"
#include "wire/crc32.h"
#include "wire/test_maps.h"

namespace covey {
namespace {

using ::testing::HasSubstr;

std::string fault_of_map(std::vector<uint8_t> bytes) {
  try {
    static_cast<void>(decode_map(std::move(bytes)));
    return "";
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(SavedMap, TheChecksumIsThatOfZlib) {
  const std::string_view text = "123456789";
  EXPECT_EQ(crc32_of(std::vector<uint8_t>(text.begin(), text.end())), 0xCBF43926U);
}

TEST(SavedMap, ReadsBackWhatWasWrittenAndWritesItAgainUnchanged) {
  const SavedMap map = decode_map(testing::small_map_bytes());
  EXPECT_EQ(encode_map(map), testing::small_map_bytes());
  EXPECT_EQ(map.worlds.at(7).name, "site@1");
  EXPECT_EQ(map.anchors.at(0).name, "door");
  ASSERT_EQ(map.windows.size(), 2U);
  EXPECT_EQ(map.windows[1].vantage.T_world_cam.translation.x(), 5);
  const Snapshot snapshot = map.windows[1].open().value();
  EXPECT_EQ(snapshot.last_frame, 24);
  EXPECT_EQ(snapshot.home, 7U);
  EXPECT_EQ(snapshot.descriptors.back()[0], hash_of(std::to_string(snapshot.tracks.back().id)));
  EXPECT_EQ(map.windows[1].landmark_ids(1), std::vector{snapshot.tracks[0].landmark_id});
}

TEST(SavedMap, RefusesEveryCutAndEveryAlteredByteWithTheCause) {
  const std::vector<uint8_t> whole = testing::small_map_bytes();
  for (size_t at = 0; at < whole.size(); at += at < 100 || at + 100 > whole.size() ? 1 : 37) {
    EXPECT_THAT(fault_of_map({whole.begin(), whole.begin() + static_cast<ptrdiff_t>(at)}),
                HasSubstr(at < 8 ? "not a Covey map" : "cut short"));
    std::vector<uint8_t> altered = whole;
    altered[at] ^= 1U << at % 8;
    EXPECT_THAT(fault_of_map(altered), HasSubstr(at < kMapHeaderBytes ? "." : "checksum")) << at;
  }
  const auto with_byte = [&whole](size_t at, uint8_t value) {
    std::vector<uint8_t> bytes = whole;
    bytes.resize(std::max(bytes.size(), at + 1));
    bytes[at] = value;
    return bytes;
  };
  EXPECT_THAT(fault_of_map(with_byte(8, 3)), HasSubstr("version 3"));
  EXPECT_THAT(fault_of_map(with_byte(18, 1)), HasSubstr("too large"));
  EXPECT_THAT(fault_of_map(with_byte(whole.size(), 0)), HasSubstr("altered"));
}

TEST(SavedMap, RefusesAWindowOfAWorldThatItDoesNotList) {
  EXPECT_THAT(fault_of_map(encode_map({{{8, {"other", 1}}}, {testing::saved_window_at(0, 12)}})),
              HasSubstr("not a valid map"));
}

}  // namespace
}  // namespace covey
