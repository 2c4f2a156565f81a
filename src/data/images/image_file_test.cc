#include "images/image_file.h"

#include <gmock/gmock.h>

#include <map>
#include <opencv2/imgcodecs.hpp>

#include "images/codec_module.h"
#include "images/png_writer.h"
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

/// An 8-bit grey DICOM file, the one format that OpenCV reads but does not write.
std::string dicom_of(const cv::Mat& image) {
  const auto word = [](size_t value) { return std::string{static_cast<char>(value), static_cast<char>(value >> 8)}; };
  const auto element = [&word](int group, int number, const std::string& type, const std::string& value) {
    const std::string length = type == "OB" ? word(0) + word(value.size()) + word(0) : word(value.size());
    return word(group) + word(number) + type + length + value;
  };
  const std::string secondary_capture = std::string("1.2.840.10008.5.1.4.1.1.7") + '\0';
  const std::string explicit_little_endian = std::string("1.2.840.10008.1.2.1") + '\0';
  const std::string meta = element(2, 2, "UI", secondary_capture) + element(2, 0x10, "UI", explicit_little_endian);
  return std::string(128, '\0') + "DICM" + element(2, 0, "UL", word(meta.size()) + word(0)) + meta +
         element(8, 0x16, "UI", secondary_capture) + element(0x28, 2, "US", word(1)) +
         element(0x28, 4, "CS", "MONOCHROME2 ") + element(0x28, 0x10, "US", word(image.rows)) +
         element(0x28, 0x11, "US", word(image.cols)) + element(0x28, 0x100, "US", word(8)) +
         element(0x28, 0x101, "US", word(8)) + element(0x28, 0x102, "US", word(7)) +
         element(0x28, 0x103, "US", word(0)) + element(0x7FE0, 0x10, "OB", {image.datastart, image.dataend});
}

TEST(ImageFile, GivesTheGreyPixelsThatOpenCvGivesInEachOfItsFormats) {
  testing::ScratchFolder folder;
  cv::Mat noise(48, 64, CV_8UC1);
  cv::randu(noise, 0, 256);
  cv::Mat colours(48, 64, CV_8UC3);
  cv::randu(colours, 0, 256);
  cv::Mat floats;
  noise.convertTo(floats, CV_32F);
  std::map<std::string, std::string> files{{".dcm", dicom_of(noise)}, {".ppm", encoded(".ppm", colours)}};
  for (const char* extension : {".png", ".jpg", ".bmp", ".tiff", ".webp", ".jp2", ".pbm", ".pgm", ".pam", ".ras"}) {
    files[extension] = encoded(extension, noise);
  }
  for (const char* extension : {".pfm", ".exr"}) files[extension] = encoded(extension, floats);
  for (const auto& [extension, bytes] : files) {
    const std::filesystem::path file = folder.write("image", bytes);
    const cv::Mat expected = cv::imread(file, cv::IMREAD_GRAYSCALE);
    ASSERT_EQ(expected.size(), noise.size()) << extension;
    EXPECT_EQ(read_image(file).pixels, std::vector(expected.datastart, expected.dataend)) << extension;
  }
}

TEST(ImageFile, SaysWhatToDoWithoutTheModuleOfOtherFormats) {
  DeepImage image;
  for (const char* file : {"covey-absent.so", "libm.so.6"}) {
    EXPECT_THAT(testing::complaint_of([&] { return CodecModule(file).decode({}, image); }),
                ::testing::AllOf(::testing::HasSubstr(file), ::testing::HasSubstr("Convert it to PNG")));
  }
}

TEST(ImageFile, WritesAPngThatOthersRead) {
  cv::Mat noise(47, 63, CV_8UC1);
  cv::randu(noise, 0, 256);
  const Image image{noise.cols, noise.rows, {noise.datastart, noise.dataend}};
  const std::string bytes = encode_png(image);
  const cv::Mat read = cv::imdecode(std::vector<uint8_t>(bytes.begin(), bytes.end()), cv::IMREAD_UNCHANGED);
  EXPECT_EQ(read.size(), noise.size());
  EXPECT_EQ(std::vector(read.datastart, read.dataend), image.pixels);
  EXPECT_THROW(static_cast<void>(encode_png({})), std::runtime_error);
}

TEST(ImageFile, RefusesAnImageThatIsTooLarge) {
  testing::ScratchFolder folder;
  for (const char* extension : {".png", ".jpg", ".bmp"}) {
    const std::string wide = encoded(extension, cv::Mat(1, kMaxImageSide + 1, CV_8UC1, 0.0));
    EXPECT_THAT(testing::complaint_of([&] { return read_image(folder.write("image", wide)); }),
                ::testing::HasSubstr("the image is 16385 x 1. The limit is"));
  }
  EXPECT_THROW(static_cast<void>(blank_image(10'000, 10'000)), InputError);
}

}  // namespace
}  // namespace covey
