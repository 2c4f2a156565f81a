#include "images/ros_image.h"

#include <gmock/gmock.h>

#include <opencv2/imgcodecs.hpp>

#include "text/test_files.h"

namespace covey {
namespace {

/// Three rows of four equal pixels, each row followed by `padding` bytes of 255.
Image decode_plain(std::string_view encoding, const std::vector<uint8_t>& pixel, size_t padding, bool big = false) {
  std::vector<uint8_t> data;
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 4; ++column) data.insert(data.end(), pixel.begin(), pixel.end());
    data.insert(data.end(), padding, 255);
  }
  return decode_ros_image({3, 4, encoding, big, static_cast<uint32_t>(data.size() / 3)}, data);
}

TEST(RosImage, EveryEncodingGivesItsLuminanceWithAndWithoutPadding) {
  // 0.299 * 200 + 0.587 * 100 + 0.114 * 10 = 119.6
  const std::vector<std::pair<std::string_view, std::vector<uint8_t>>> cases = {
      {"mono8", {120}},
      {"mono16", {7, 120}},
      {"rgb8", {200, 100, 10}},
      {"bgr8", {10, 100, 200}},
      {"rgba8", {200, 100, 10, 3}},
      {"bgra8", {10, 100, 200, 3}},
      {"bgr16", {1, 10, 2, 100, 3, 200}},
      {"yuv422", {9, 120}},
      {"yuv422_yuy2", {120, 9}},
  };
  for (const auto& [encoding, pixel] : cases) {
    for (const size_t padding : {0, 5}) {
      EXPECT_THAT(decode_plain(encoding, pixel, padding),
                  ::testing::FieldsAre(4, 3, std::vector<uint8_t>(12, 120), nullptr, 0))
          << encoding;
    }
  }
  EXPECT_THAT(decode_plain("mono16", {120, 7}, 0, true).pixels, ::testing::Each(120));
}

TEST(RosImage, ABayerMosaicOfOneColourIsOneGrey) {
  const std::vector<uint8_t> data = {200, 100, 200, 100, 100, 40, 100, 40, 200, 100, 200, 100};
  EXPECT_EQ(decode_ros_image({3, 4, "bayer_rggb8", false, 4}, data).pixels, std::vector<uint8_t>(12, 110));
}

TEST(RosImage, ColourIsTheSameGreyRawAndAsPng) {
  cv::Mat colour(6, 8, CV_8UC3);
  cv::randu(colour, 0, 256);
  std::vector<uint8_t> png;
  cv::imencode(".png", colour, png);
  EXPECT_EQ(decode_ros_compressed_image("bgr8; png compressed bgr8", png).pixels,
            decode_ros_image({6, 8, "bgr8", false, 24}, {colour.data, colour.total() * 3}).pixels);
}

TEST(RosImage, RefusesWhatItWouldMisread) {
  const std::vector<uint8_t> data(100'000);
  const std::vector<std::pair<RosImageLayout, std::string>> cases = {
      {{3, 4, "32FC1", false, 16}, "the encoding '32FC1'"},   {{3, 4, "rgb8", false, 4}, "does not fit its step of 4"},
      {{300, 400, "mono8", false, 400}, "its 100000 bytes"},  {{0, 4, "mono8", false, 4}, "is 4 x 0"},
      {{1, 20'000, "mono8", false, 20'000}, "pixels a side"},
  };
  for (const auto& [layout, complaint] : cases) {
    EXPECT_THAT(testing::complaint_of([&, &bad = layout] { return decode_ros_image(bad, data); }),
                ::testing::HasSubstr(complaint));
  }
  EXPECT_THAT(testing::complaint_of([&] { return decode_ros_compressed_image("16UC1; compressedDepth png", data); }),
              ::testing::HasSubstr("depth map"));
}

}  // namespace
}  // namespace covey
