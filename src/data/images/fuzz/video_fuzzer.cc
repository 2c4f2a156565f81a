// Any bytes as a video file, as messages of video or as a zstd image must give pictures or an InputError. The first
// byte says which. FFmpeg is the system's, and so has no sanitizer but that of its allocations.

#include "bags/fuzz/memory_file.h"
#include "covey/error.h"
#include "images/test_video.h"
#include "images/video_file.h"
#include "images/video_messages.h"
#include "images/zstd_image.h"

namespace covey {
namespace {

/// Forwards, back, and again.
void read_some(Video& video) {
  for (const size_t number : {0, 1, 13, 2, 2, 29}) {
    try {
      const DeepImage image = video.picture(number % video.size());
      if (image.pixels.size() != static_cast<size_t>(image.width) * image.height) std::abort();
    } catch (const InputError&) {
    }
  }
}

void read_messages(VideoCodec codec, std::span<const uint8_t> bytes) {
  const std::vector<std::string> messages = testing::cut_before({bytes.begin(), bytes.end()}, {"\0\0\1", 3});
  std::vector<int64_t> stamps_ns(messages.size());
  std::iota(stamps_ns.begin(), stamps_ns.end(), 0);
  MessageVideo found = survey_messages(
      codec, stamps_ns, [&](size_t i) { return std::vector<uint8_t>(messages.at(i).begin(), messages[i].end()); });
  Video video(std::move(found.coded));
  if (video.size() != found.stamps_ns.size()) std::abort();
  read_some(video);
}

}  // namespace
}  // namespace covey

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static covey::testing::MemoryFile file;
  if (size == 0) return 0;
  const std::span bytes(data + 1, size - 1);
  try {
    if (data[0] == 'F') covey::read_some(*covey::open_video_file(file.holding(bytes)).video);
    if (data[0] == '4') covey::read_messages(covey::VideoCodec::kH264, bytes);
    if (data[0] == '5') covey::read_messages(covey::VideoCodec::kH265, bytes);
    if (data[0] == 'Z') static_cast<void>(covey::decode_zstd_image(bytes));
  } catch (const covey::InputError&) {
  }
  return 0;
}

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  using namespace std::string_literals;
  using namespace covey::testing;
  const auto encoded = [](const std::string& name, const std::string& options) {
    const std::filesystem::path file = std::filesystem::current_path() / name;
    const std::string bytes = encode_video(file, options);
    std::filesystem::remove(file);
    return bytes;
  };
  // Two by two pixels, which each packer stores as they are.
  const std::string fields = "Z\2\0\0\0\2\0\0\0\0\2\0\0\0\5\0\0\0mono8"s;
  write_seeds(
      {*arguments, static_cast<size_t>(*count)},
      {"F" + encoded("seed.mp4", kAsH264), "F" + encoded("seed.mkv", kAsH265), "F" + encoded("seed.avi", kAsH264),
       "4" + encoded("seed.h264", kAsH264), "5" + encoded("seed.hevc", kAsH265),
       fields + "\x28\xB5\x2F\xFD\0\x10\x21\0\0wxyz"s, fields + "\x78\1\0\4\0\xFB\xFFwxyz"s});
  return 0;
}
