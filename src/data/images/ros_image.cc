#include "images/ros_image.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "covey/error.h"
#include "images/image_file.h"
#include "images/video_messages.h"
#include "images/zstd_image.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// Where a pixel's colours are among its channels. A grey pixel has all three in one.
struct PixelFormat {
  std::string_view encoding;
  size_t channels, channel_bytes, red, green, blue;
};

constexpr std::array<PixelFormat, 21> kPixelFormats = {{
    {"mono8", 1, 1, 0, 0, 0},  {"8UC1", 1, 1, 0, 0, 0},   {"mono16", 1, 2, 0, 0, 0},      {"16UC1", 1, 2, 0, 0, 0},
    {"rgb8", 3, 1, 0, 1, 2},   {"bgr8", 3, 1, 2, 1, 0},   {"8UC3", 3, 1, 2, 1, 0},        {"rgba8", 4, 1, 0, 1, 2},
    {"bgra8", 4, 1, 2, 1, 0},  {"8UC4", 4, 1, 2, 1, 0},   {"rgb16", 3, 2, 0, 1, 2},       {"bgr16", 3, 2, 2, 1, 0},
    {"rgba16", 4, 2, 0, 1, 2}, {"bgra16", 4, 2, 2, 1, 0}, {"yuv422_yuy2", 2, 1, 0, 0, 0}, {"yuyv", 2, 1, 0, 0, 0},
    {"yuv422", 2, 1, 1, 1, 1}, {"uyvy", 2, 1, 1, 1, 1},   {"nv12", 1, 1, 0, 0, 0},        {"nv21", 1, 1, 0, 0, 0},
    {"nv24", 1, 1, 0, 0, 0},
}};

bool is_bayer(std::string_view encoding) { return encoding.starts_with("bayer_"); }

const PixelFormat& pixel_format(std::string_view encoding) {
  if (is_bayer(encoding)) encoding = encoding.ends_with("16") ? "mono16" : "mono8";
  const auto* format = std::ranges::find(kPixelFormats, encoding, &PixelFormat::encoding);
  if (format == kPixelFormats.end()) {
    throw InputError(fmt::format("the image has the encoding '{}'. Give a camera's mono, RGB, YUV or Bayer images.",
                                 excerpt(encoding)));
  }
  return *format;
}

/// The 3 x 3 binomial filter gives `(R + 2 G + B) / 4` at every pixel of any Bayer pattern, and shifts nothing.
template <typename Pixel>
void smooth_mosaic(std::vector<Pixel>& pixels, int width, int height) {
  if (width < 2 || height < 2 || pixels.empty()) return;
  const auto mirrored = [](int i, int size) { return i < size ? std::abs(i) : size - 2; };
  const std::vector<Pixel> mosaic = pixels;
  std::vector<int> columns(width);
  for (int y = 0; y < height; ++y) {
    const auto row = [&](int step) { return &mosaic[mirrored(y + step, height) * width]; };
    const std::array rows = {row(-1), row(0), row(1)};
    for (int x = 0; x < width; ++x) columns[x] = rows[0][x] + 2 * rows[1][x] + rows[2][x];
    for (int x = 0; x < width; ++x) {
      const int sum = columns[mirrored(x - 1, width)] + 2 * columns[x] + columns[mirrored(x + 1, width)];
      pixels[y * width + x] = static_cast<Pixel>((sum + 8) / 16);
    }
  }
}

void remove_mosaic(DeepImage& image) {
  smooth_mosaic(image.pixels, image.width, image.height);
  smooth_mosaic(image.counts, image.width, image.height);
}

}  // namespace

DeepImage decode_ros_image(const RosImageLayout& layout, std::span<const uint8_t> data) {
  const PixelFormat& format = pixel_format(layout.encoding);
  const size_t pixel_bytes = format.channels * format.channel_bytes;
  if (layout.step < pixel_bytes * layout.width || data.size() < size_t{layout.step} * layout.height) {
    throw InputError(fmt::format("the image is {} x {} in {}, which does not fit its step of {} and its {} bytes.",
                                 layout.width, layout.height, excerpt(layout.encoding), layout.step, data.size()));
  }
  DeepImage image{blank_image(layout.width, layout.height)};
  const size_t depth = format.channel_bytes;
  const int to_lower_byte = depth == 1 ? 0 : layout.is_bigendian ? 1 : -1;
  const PixelBytes bytes{pixel_bytes, format.red * depth, format.green * depth, format.blue * depth, to_lower_byte};
  for (size_t y = 0; y < layout.height; ++y) {
    const uint8_t* from = &data[y * layout.step + (to_lower_byte < 0 ? 1 : 0)];
    if (pixel_bytes == 1) {
      std::copy_n(from, layout.width, &image.pixels[y * layout.width]);
    } else {
      make_grey(bytes, from, y * layout.width, layout.width, image);
    }
  }
  if (is_bayer(layout.encoding)) remove_mosaic(image);
  return image;
}

DeepImage decode_ros_compressed_image(std::string_view format, std::span<const uint8_t> data) {
  // image_transport writes "ENCODING; CODEC compressed ...", others only the codec. The bytes say which codec it is.
  if (format.find("compressedDepth") != std::string_view::npos) {
    throw InputError("the image is a depth map. Give a camera's mono, RGB, YUV or Bayer images.");
  }
  if (format == "zstd") return decode_zstd_image(data);
  if (video_codec_of(format))
    throw InputError(
        "the image is a frame of a video, which is read only from a bag's topic of such. Give raw, JPEG or PNG "
        "images.");
  DeepImage image = decode_image(data);
  if (is_bayer(format)) remove_mosaic(image);
  return image;
}

}  // namespace covey
