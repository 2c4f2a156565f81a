#include "images/zstd_image.h"

#include <gmock/gmock.h>
#include <zlib.h>
#include <zstd.h>

#include "images/ros_image.h"
#include "text/test_files.h"

namespace covey {
namespace {

/// The plugin's fields for 2 x 2 pixels of mono16 that are big-endian, in rows of 5 bytes.
const std::vector<uint8_t> kZstdFields{2, 0, 0, 0, 2, 0, 0, 0, 1, 5, 0, 0, 0, 6, 0, 0, 0, 'm', 'o', 'n', 'o', '1', '6'};

/// With gzip for a `flush` of zlib's, or else with Zstandard.
std::vector<uint8_t> zstd_message(std::optional<int> flush) {
  std::vector<uint8_t> pixels{1, 0, 2, 0, 9, 3, 0, 4, 0, 9};
  std::vector<uint8_t> data = kZstdFields;
  data.resize(200);
  const std::span room = std::span(data).subspan(kZstdFields.size());
  if (!flush) {
    data.resize(kZstdFields.size() + ZSTD_compress(room.data(), room.size(), pixels.data(), pixels.size(), 1));
    return data;
  }
  z_stream stream{};
  deflateInit2(&stream, 3, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  stream.next_in = pixels.data();
  stream.avail_in = pixels.size();
  stream.next_out = room.data();
  stream.avail_out = room.size();
  deflate(&stream, *flush);
  deflateEnd(&stream);
  data.resize(data.size() - stream.avail_out);
  return data;
}

TEST(ZstdImage, IsReadWhicheverWayThePluginPacksIt) {
  for (const std::optional<int> flush : {std::optional<int>(), {Z_PARTIAL_FLUSH}, {Z_FINISH}}) {
    std::vector<uint8_t> data = zstd_message(flush);
    EXPECT_THAT(decode_ros_compressed_image("zstd", data).pixels, ::testing::ElementsAre(1, 2, 3, 4));
    const auto complaint = [&data](size_t size) {
      return testing::complaint_of([&] { return decode_zstd_image(std::span(data).first(size)); });
    };
    for (size_t size = 0; size < kZstdFields.size() + 15; ++size)
      EXPECT_THAT(complaint(size), ::testing::HasSubstr("cut short")) << size;
    data[3] = data[12] = 0xFF;
    EXPECT_THAT(complaint(data.size()), ::testing::HasSubstr("over 256 MiB"));
  }
}

}  // namespace
}  // namespace covey
