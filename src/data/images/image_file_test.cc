#include "images/image_file.h"

#include <gmock/gmock.h>

#include <opencv2/imgcodecs.hpp>

#include "text/test_files.h"

namespace covey {
namespace {

std::string encoded(const std::string& extension, const cv::Mat& image) {
  std::vector<uint8_t> bytes;
  cv::imencode(extension, image, bytes);
  return {bytes.begin(), bytes.end()};
}

TEST(ImageFile, GivesEightBitGreyOfAnyDepthAndColour) {
  testing::ScratchFolder folder;
  for (const cv::Mat& stored :
       {cv::Mat(3, 5, CV_8UC1, 77.0), cv::Mat(3, 5, CV_16UC1, 77.0 * 256), cv::Mat(3, 5, CV_8UC3, cv::Scalar::all(77)),
        cv::Mat(3, 5, CV_8UC4, cv::Scalar::all(77))}) {
    const Image image = read_image(folder.write("image.png", encoded(".png", stored)));
    EXPECT_EQ(std::pair(image.width, image.height), std::pair(5, 3));
    EXPECT_EQ(image.pixels, std::vector<uint8_t>(15, 77));
  }
}

TEST(ImageFile, KeepsAllSixteenBits) {
  testing::ScratchFolder folder;
  for (const char* extension : {".png", ".tiff", ".pgm"}) {
    const DeepImage image = read_image(folder.write("image", encoded(extension, cv::Mat(3, 5, CV_16UC1, 7601.0))));
    EXPECT_EQ(image.counts, std::vector<uint16_t>(15, 7601)) << extension;
    EXPECT_EQ(image.pixels, std::vector<uint8_t>(15, 29)) << extension;
  }
}

TEST(ImageFile, RefusesAFileThatIsCutShort) {
  testing::ScratchFolder folder;
  cv::Mat noise(48, 64, CV_8UC1);
  cv::randu(noise, 0, 256);
  for (const char* extension : {".png", ".jpg"}) {
    const std::string whole = encoded(extension, noise);
    EXPECT_EQ(read_image(folder.write("image", whole)).width, 64);
    for (const size_t kept : {size_t{0}, size_t{20}, whole.size() * 3 / 4}) {
      EXPECT_THAT(testing::complaint_of([&] { return read_image(folder.write("image", whole.substr(0, kept))); }),
                  ::testing::HasSubstr("image: the image is damaged"));
    }
  }
}

TEST(ImageFile, GivesTheGreyPixelsThatOpenCvGives) {
  testing::ScratchFolder folder;
  cv::Mat noise(48, 64, CV_8UC1);
  cv::randu(noise, 0, 256);
  for (const char* extension : {".png", ".jpg", ".bmp", ".tiff"}) {
    const std::filesystem::path file = folder.write("image", encoded(extension, noise));
    const cv::Mat expected = cv::imread(file, cv::IMREAD_GRAYSCALE);
    EXPECT_EQ(read_image(file).pixels, std::vector(expected.datastart, expected.dataend)) << extension;
  }
}

TEST(ImageFile, RefusesByItsHeaderAnImageThatIsTooLarge) {
  testing::ScratchFolder folder;
  for (const char* extension : {".png", ".jpg"}) {
    const std::string wide = encoded(extension, cv::Mat(1, kMaxImageSide + 1, CV_8UC1, 0.0));
    EXPECT_THAT(testing::complaint_of([&] { return read_image(folder.write("image", wide)); }),
                ::testing::HasSubstr("the image is 16385 x 1. The limit is"));
  }
  EXPECT_THROW(static_cast<void>(blank_image(10'000, 10'000)), InputError);
}

}  // namespace
}  // namespace covey
