#include "images/zstd_image.h"

#include <fmt/core.h>
#include <zlib.h>
#include <zstd.h>

#include <new>
#include <vector>

#include "covey/error.h"
#include "images/image_file.h"
#include "images/ros_image.h"

namespace covey {
namespace {

uint32_t little_endian_at(std::span<const uint8_t> data, size_t at) {
  return data[at] | data[at + 1] << 8 | data[at + 2] << 16 | uint32_t{data[at + 3]} << 24;
}

// These two return how many bytes they have unpacked, or 0 for damage.

size_t unpack_zstd(std::span<const uint8_t> packed, std::span<uint8_t> bytes) {
  const size_t count = ZSTD_decompress(bytes.data(), bytes.size(), packed.data(), packed.size());
  return ZSTD_isError(count) != 0 ? 0 : count;
}

/// The plugin flushes its stream, but does not end it.
size_t unpack_gzip(std::span<const uint8_t> packed, std::span<uint8_t> bytes) {
  constexpr int kWithEitherHeader = MAX_WBITS + 32;
  z_stream stream{};
  if (inflateInit2(&stream, kWithEitherHeader) != Z_OK) throw std::bad_alloc();
  stream.next_in = const_cast<uint8_t*>(packed.data());
  stream.avail_in = packed.size();
  stream.next_out = bytes.data();
  stream.avail_out = bytes.size();
  const int status = inflate(&stream, Z_SYNC_FLUSH);
  inflateEnd(&stream);
  return status == Z_OK || status == Z_STREAM_END ? bytes.size() - stream.avail_out : 0;
}

}  // namespace

DeepImage decode_zstd_image(std::span<const uint8_t> data) {
  constexpr size_t kFieldBytes = 17;
  constexpr size_t kMagicBytes = 4;
  const char* const damaged = "the image is damaged, cut short, or not of image_transport's zstd plugin.";
  if (data.size() < kFieldBytes || data.size() > kMaxImageFileBytes) throw InputError(damaged);
  const size_t name_bytes = little_endian_at(data, 13);
  if (data.size() < kFieldBytes + name_bytes + kMagicBytes) throw InputError(damaged);
  const RosImageLayout layout{little_endian_at(data, 0),
                              little_endian_at(data, 4),
                              {reinterpret_cast<const char*>(&data[kFieldBytes]), name_bytes},
                              data[8] != 0,
                              little_endian_at(data, 9)};
  const size_t size = size_t{layout.step} * layout.height;
  // The planes of colour in NV12, NV21 and NV24 come after those rows.
  const size_t planes = layout.encoding.starts_with("nv") ? 3 : 1;
  if (size > kMaxImageFileBytes / planes)
    throw InputError(fmt::format("the image would unpack to over {} MiB.", kMaxImageFileBytes >> 20));
  std::vector<uint8_t> bytes(planes * size);
  const std::span packed = data.subspan(kFieldBytes + name_bytes);
  const bool is_zstd = little_endian_at(packed, 0) == ZSTD_MAGICNUMBER;
  if (size == 0 || (is_zstd ? unpack_zstd(packed, bytes) : unpack_gzip(packed, bytes)) < size)
    throw InputError(damaged);
  return decode_ros_image(layout, bytes);
}

}  // namespace covey
