#include "recording/image_stream.h"

#include <gmock/gmock.h>

#include <numeric>

#include "images/image_file.h"

namespace covey {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::unique_ptr<CameraStream> stream_of(const std::function<DeepImage(size_t)>& load, size_t camera = 0) {
  return open_images({"cam", {0, 50, 100, 150}, load, [](size_t /*index*/) { return "image"; }}, {64, 48, "file"},
                     camera);
}

TEST(ImageStream, DecodesAKeptImageOnceAndKeepsNoMoreThanItMay) {
  std::vector<size_t> loaded;
  const auto stream = stream_of([&loaded](size_t index) {
    loaded.push_back(index);
    DeepImage image{blank_image(64, 48)};
    image.pixels[0] = static_cast<uint8_t>(index);
    return image;
  });
  loaded.clear();
  for (const size_t kept_bytes : {2 * 64 * 48, 0, 0}) {
    stream->keep_images(kept_bytes);
    stream->rewind();
    for (size_t index = 1; index < 4; ++index) EXPECT_EQ(stream->read(index).image.pixels.at(0), index);
  }
  EXPECT_THAT(loaded, ElementsAre(1, 2, 3, 3, 1, 2, 3));
}

/// Its counts rise evenly from `low` through `span`.
DeepImage deep_ramp(int low, int span) {
  DeepImage image{blank_image(64, 48)};
  for (size_t i = 0; i < image.pixels.size(); ++i) {
    image.counts.push_back(low + i * span / image.pixels.size());
    image.pixels[i] = image.counts.back() >> 8;
  }
  return image;
}

TEST(ImageStream, SixteenBitsAreStretchedWhateverPartOfTheirRangeTheyUse) {
  for (const auto& [low, span] : {std::pair{0, 255}, {0, 4095}, {7600, 300}, {60'000, 900}}) {
    const auto stream = stream_of([low = low, span = span](size_t index) {
      DeepImage image = deep_ramp(low + 50 * index, span);
      image.counts[7] = 65'535;  // A hot pixel.
      return image;
    });
    const std::vector<uint8_t> pixels = stream->read(3).image.pixels;
    for (const size_t quarter : {1, 2, 3}) EXPECT_NEAR(pixels.at(quarter * 64 * 12), 64 * quarter, 3) << low;
    EXPECT_THAT(stream->warnings(), ElementsAre(HasSubstr("each is stretched")));
  }
  const auto full = stream_of([](size_t index) { return deep_ramp(0, index == 0 ? 3000 : 60'000); });
  EXPECT_EQ(full->read(0).image.pixels, deep_ramp(0, 3000).pixels);
}

TEST(ImageStream, EachCameraTakesItsHalfOfAFrameThatHoldsBoth) {
  for (const int width : {128, 64}) {
    DeepImage both{blank_image(width, 128 * 48 / width)};
    for (int i = 0; i < std::ssize(both.pixels); ++i) both.pixels[i] = width == 128 ? i % 128 / 64 : i / (64 * 48);
    for (const size_t camera : {0, 1}) {
      EXPECT_THAT(stream_of([&](size_t /*index*/) { return both; }, camera)->read(0).image,
                  ::testing::FieldsAre(64, 48, std::vector<uint8_t>(64 * 48, camera), nullptr, 0));
    }
  }
}

TEST(ImageStream, APictureThatIsSentAgainIsPassedOverUnlessTheViewWasStill) {
  for (const bool moves : {true, false}) {
    const auto stream = stream_of([moves](size_t index) {
      DeepImage image{blank_image(64, 48)};
      std::iota(image.pixels.begin(), image.pixels.end(), moves ? index - index / 2 : 0);
      return image;
    });
    for (size_t index = 0; index < 4; ++index) EXPECT_EQ(stream->read(index).image.pixels.empty(), moves && index == 2);
    EXPECT_EQ(stream->warnings().size(), moves ? 1U : 0U);
  }
}

}  // namespace
}  // namespace covey
