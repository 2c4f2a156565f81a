#include "images/video.h"

#include <dlfcn.h>
#include <gmock/gmock.h>

#include "images/ffmpeg.h"
#include "images/image_file.h"
#include "images/test_video.h"
#include "images/video_file.h"
#include "images/video_messages.h"
#include "text/test_files.h"

namespace covey {
namespace {

using testing::kAsH264;
using testing::kAsH265;
using testing::kVideoFrames;
using testing::numbers_from;

class Videos : public ::testing::Test {
 protected:
  /// The frame that each picture shows, or -1 where it is refused.
  static std::vector<int> frames_of(Video& video, const std::vector<int>& pictures) {
    std::vector<int> numbers(pictures.size(), -1);
    for (size_t i = 0; i < pictures.size(); ++i)
      testing::complaint_of([&] { return numbers[i] = testing::frame_number(video.picture(pictures[i])); });
    return numbers;
  }

  /// Each message is stamped with its number.
  std::unique_ptr<Video> open(VideoCodec codec, const std::vector<std::string>& messages) {
    std::vector<int64_t> stamps_ns(messages.size());
    std::iota(stamps_ns.begin(), stamps_ns.end(), 0);
    MessageVideo found = survey_messages(codec, stamps_ns, [messages](size_t i) {
      return std::vector<uint8_t>(messages[i].begin(), messages[i].end());
    });
    stamps_ns_ = found.stamps_ns;
    return std::make_unique<Video>(std::move(found.coded));
  }

  std::vector<std::string> messages(VideoCodec codec, const std::string& more = "") {
    const bool is_h264 = codec == VideoCodec::kH264;
    const std::string stream =
        testing::encode_video(folder_ / (is_h264 ? "v.h264" : "v.hevc"), (is_h264 ? kAsH264 : kAsH265) + more);
    return testing::cut_before(stream, is_h264 ? testing::kH264Delimiter : testing::kH265Delimiter);
  }

  const std::vector<int> all_ = numbers_from(0, kVideoFrames);
  const std::vector<int> jumps_{25, 25, 9, 8, 19, 29, 0, 10, 11, 28, 1};
  testing::ScratchFolder folder_;
  std::vector<int64_t> stamps_ns_;
};

TEST_F(Videos, EveryKindOfFileGivesEachPictureInAnyOrder) {
  const std::vector<std::pair<std::string, std::string>> kinds = {{"a.mp4", kAsH264},
                                                                  {"open.mp4", kAsH264 + ":open-gop=1"},
                                                                  {"a.mov", kAsH265 + " -pix_fmt yuv420p10le"},
                                                                  {"a.avi", kAsH264},
                                                                  {"a.h264", kAsH264},
                                                                  {"a.hevc", kAsH265},
                                                                  {"full.avi", "-c:v mjpeg -q:v 1 -pix_fmt yuvj420p"},
                                                                  {"rgb: 100%.mkv", "-c:v ffv1 -pix_fmt bgr0"}};
  for (const auto& [name, options] : kinds) {
    SCOPED_TRACE(name);
    testing::encode_video(folder_ / name, options);
    const VideoFile file = open_video_file(folder_ / name);
    ASSERT_EQ(file.pictures.size(), kVideoFrames);
    EXPECT_EQ(frames_of(*file.video, jumps_), jumps_);
    EXPECT_EQ(frames_of(*file.video, all_), all_);
    EXPECT_GE(file.video->picture(5).pixels.at(64 * 8 + 56), 253);
  }
}

TEST_F(Videos, MessagesGiveTheirPicturesInTheOrderOfTheirStamps) {
  for (const VideoCodec codec : {VideoCodec::kH264, VideoCodec::kH265}) {
    const std::vector<std::string> whole = messages(codec, codec == VideoCodec::kH264 ? ":slices=2" : "");
    const std::string stream = std::accumulate(whole.begin(), whole.end(), std::string());
    for (const std::vector<std::string>& parts : {whole, testing::cut_before(stream, {"\0\0\1", 3})}) {
      const std::unique_ptr<Video> video = open(codec, parts);
      ASSERT_EQ(video->size(), kVideoFrames);
      EXPECT_TRUE(std::ranges::is_sorted(stamps_ns_));
      EXPECT_EQ(frames_of(*video, jumps_), jumps_);
      EXPECT_EQ(frames_of(*video, all_), all_);
    }
  }
}

TEST_F(Videos, NoPictureIsGivenFromALostMessageToTheNextKeyFrame) {
  for (const VideoCodec codec : {VideoCodec::kH264, VideoCodec::kH265}) {
    const std::vector<std::string> whole = messages(codec, ":bframes=0");
    for (const int lost : {0, 10, 14}) {
      SCOPED_TRACE(lost);
      std::vector<std::string> parts = whole;
      parts.erase(parts.begin() + lost);
      std::vector<int> expected = all_;
      std::fill(expected.begin() + lost, expected.begin() + lost / 10 * 10 + 10, -1);
      expected.erase(expected.begin() + lost);
      EXPECT_EQ(frames_of(*open(codec, parts), numbers_from(0, kVideoFrames - 1)), expected);
    }
  }
}

TEST_F(Videos, ParametersThatAreSentOnceServeEveryKeyFrame) {
  std::vector<std::string> parts = messages(VideoCodec::kH264);
  for (const int key : {10, 20}) parts[key].erase(0, parts[key].find(std::string("\0\0\1\x65", 4)));
  EXPECT_EQ(frames_of(*open(VideoCodec::kH264, parts), jumps_), jumps_);
  parts.erase(parts.begin());
  EXPECT_THAT(testing::complaint_of([&] { return open(VideoCodec::kH264, parts); }),
              ::testing::HasSubstr("no key frame"));
}

TEST_F(Videos, AFileThatIsNoWholeVideoIsCalledThat) {
  const std::string whole = testing::encode_video(folder_ / "a.mp4", kAsH264);
  for (const std::string& bytes :
       {whole.substr(0, whole.find("moov")), std::string(), std::string("ffconcat version 1.0\nfile a.mp4\n")}) {
    EXPECT_THAT(testing::complaint_of([&] { return open_video_file(folder_.write("b.mp4", bytes)); }),
                ::testing::HasSubstr("b.mp4: is not a whole MP4"));
  }
}

TEST(Ffmpeg, AllocatesNoMoreAtOnceThanAnImageFileMayHave) {
  static_cast<void>(ffmpeg());
  void* library = dlopen("libavutil.so." AV_STRINGIFY(LIBAVUTIL_VERSION_MAJOR), RTLD_LAZY | RTLD_NOLOAD);
  ASSERT_NE(library, nullptr);
  const auto allocate = reinterpret_cast<decltype(av_malloc)*>(dlsym(library, "av_malloc"));
  const auto release = reinterpret_cast<decltype(av_free)*>(dlsym(library, "av_free"));
  for (const size_t bytes : {kMaxImageFileBytes / 2, kMaxImageFileBytes + 1}) {
    void* block = allocate(bytes);
    EXPECT_EQ(block == nullptr, bytes > kMaxImageFileBytes);
    release(block);
  }
}

TEST(Ffmpeg, SaysWhatToInstall) {
  EXPECT_THAT(testing::complaint_of([] { return Ffmpeg("libavformat.so.0"); }),
              ::testing::AllOf(::testing::HasSubstr("libavformat.so.0"), ::testing::HasSubstr("apt install ffmpeg")));
}

}  // namespace
}  // namespace covey
