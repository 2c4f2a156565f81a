#include "odometry/repeat_detector.h"

#include <gtest/gtest.h>

namespace covey {
namespace {

View image_of(int slope) {
  std::vector<uint8_t> pixels(size_t{64} * 48);
  for (size_t i = 0; i < pixels.size(); ++i) pixels[i] = static_cast<uint8_t>(i * slope);
  return {{64, 48, std::move(pixels)}, {}};
}

View tracks_at(float u) { return {{}, {{1, u, 5}, {2, 30, 40}}}; }

TEST(RepeatDetector, ARepeatIsFrozenFromTheFirstMotionUntilTheViewChanges) {
  for (const auto& [view, next] : {std::pair(image_of(1), image_of(3)), std::pair(tracks_at(1), tracks_at(1.01F))}) {
    RepeatDetector detector;
    EXPECT_FALSE(detector.is_frozen(view, true));
    EXPECT_FALSE(detector.is_frozen(view, false));
    EXPECT_TRUE(detector.is_frozen(view, true));
    EXPECT_TRUE(detector.is_frozen(view, false));
    EXPECT_FALSE(detector.is_frozen(next, true));
  }
}

TEST(RepeatDetector, AViewThatShowsNothingIsNotFrozen) {
  for (const View& view : {image_of(0), View()}) {
    RepeatDetector detector;
    for (int frame = 0; frame < 3; ++frame) EXPECT_FALSE(detector.is_frozen(view, true));
  }
}

}  // namespace
}  // namespace covey
