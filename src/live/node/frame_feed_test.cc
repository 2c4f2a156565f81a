#include "node/frame_feed.h"

#include <gmock/gmock.h>

namespace covey::live {
namespace {

constexpr int kSide = 64;
constexpr int64_t kFrameNs = 50'000'000;

FrameFeed feed_of(size_t cameras) {
  return {std::vector<CameraCalibration>(cameras, {kSide, kSide, {}, {}, {}, {}}), 100 * kFrameNs};
}

/// `count_at` takes a pixel's column and row. Its counts are kept if any is over 255.
Shot shot_of(int64_t t_ns, int width, int height, const std::function<int(int, int)>& count_at) {
  DeepImage image{{width, height, {}}};
  for (int i = 0; i < width * height; ++i) image.counts.push_back(count_at(i % width, i / width));
  const bool is_deep = std::ranges::max(image.counts) > 255;
  for (const uint16_t count : image.counts) image.pixels.push_back(is_deep ? count >> 8 : count);
  if (!is_deep) image.counts.clear();
  return {t_ns, [image] { return RawView{image}; }};
}

TEST(FrameFeed, StretchesThermalImagesButNotTheDarkOnesOfAnotherCamera) {
  const Shot dull = shot_of(0, kSide, kSide, [](int x, int /*y*/) { return 7000 + 3 * x; });
  FrameFeed feed = feed_of(1);
  EXPECT_EQ(std::ranges::max(feed.decode(0, dull).image.pixels), 255);
  EXPECT_THAT(feed.repairs(0), ::testing::ElementsAre(kStretchingClause));
  static_cast<void>(feed.decode(0, shot_of(0, kSide, kSide, [](int x, int /*y*/) { return 1000 * x; })));
  EXPECT_EQ(std::ranges::max(feed.decode(0, dull).image.pixels), 7189 >> 8);
}

TEST(FrameFeed, GivesEachCameraItsPictureOfAFrameThatHoldsTwo) {
  const auto grey_at = [](int x, int y) { return x >= kSide || y >= kSide ? 200 : 100; };
  for (const Shot& shot : {shot_of(0, 2 * kSide, kSide, grey_at), shot_of(0, kSide, 2 * kSide, grey_at)}) {
    for (const size_t cameras : {1, 2}) {
      FrameFeed feed = feed_of(cameras);
      feed.add(0, shot);
      const std::vector<Shot> frame = feed.next(0).value();
      ASSERT_EQ(frame.size(), cameras);
      for (size_t i = 0; i < cameras; ++i)
        EXPECT_EQ(feed.decode(i, frame[i]).image.pixels, std::vector<uint8_t>(size_t{kSide} * kSide, 100 + 100 * i));
    }
  }
  FrameFeed feed = feed_of(2);
  feed.add(0, shot_of(0, kSide, kSide, grey_at));
  EXPECT_FALSE(feed.next(0));
}

TEST(FrameFeed, PassesOverTheLastPictureAgain) {
  FrameFeed feed = feed_of(1);
  std::vector<bool> has_image;
  for (const int scene : {1, 2, 2, 3}) {
    const Shot shot = shot_of(0, kSide, kSide, [scene](int x, int y) { return x + y + scene; });
    has_image.push_back(!feed.decode(0, shot).image.pixels.empty());
  }
  EXPECT_THAT(has_image, ::testing::ElementsAre(true, true, false, true));
}

TEST(FrameFeed, PairsCamerasThatAreStampedApartAsARecordingDoes) {
  for (const auto& [apart_ms, pairs] : {std::pair{8, true}, {12, false}}) {
    FrameFeed feed = feed_of(2);
    bool has_paired = false;
    for (int64_t i = 0; i < 50; ++i) {
      feed.add(0, {i * kFrameNs, [] { return RawView(); }});
      feed.add(1, {i * kFrameNs + apart_ms * 1'000'000L, [] { return RawView(); }});
      has_paired = feed.next(INT64_MAX).has_value();
    }
    EXPECT_EQ(has_paired, pairs);
  }
}

}  // namespace
}  // namespace covey::live
