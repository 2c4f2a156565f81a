#include "images/image_file.h"

#include <fmt/core.h>
#include <png.h>

#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <vector>

// These need <cstdio> first, and this order.
#include <jpeglib.h>
// clang-format off
#include <jerror.h>
// clang-format on

#include "covey/error.h"
#include "images/codec_module.h"
#include "text/text_file.h"

// PNG and JPEG go straight to their libraries. Through OpenCV, a damaged file prints to standard error, may pass for a
// whole one, and is given its memory before its size can be seen. Both libraries report errors by longjmp, so whatever
// has a destructor is a member of the decoder.

namespace covey {
namespace {

class PngDecoder {
 public:
  explicit PngDecoder(std::span<const uint8_t> bytes) : rest_(bytes) {}
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  bool decode(DeepImage& image) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_read_fn(png_, &rest_, take);
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);  // Texts and profiles, which may inflate.
    png_read_info(png_, info_);
    image = {blank_image(png_get_image_width(png_, info_), png_get_image_height(png_, info_))};
    png_set_expand(png_);
    png_set_strip_alpha(png_);
    const int passes = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);

    const size_t channels = png_get_channels(png_, info_);
    const size_t depth = png_get_bit_depth(png_, info_) / 8;
    const size_t pixel_bytes = channels * depth;
    if (pixel_bytes > 1) stored_.resize(image.pixels.size() * pixel_bytes);
    uint8_t* rows = pixel_bytes > 1 ? stored_.data() : image.pixels.data();
    for (int row = 0; row < passes * image.height; ++row) {
      png_read_row(png_, rows + pixel_bytes * image.width * (row % image.height), nullptr);
    }
    png_read_end(png_, nullptr);
    const size_t step = channels > 1 ? depth : 0;
    if (pixel_bytes > 1)
      make_grey({pixel_bytes, 0, step, 2 * step, depth == 2 ? 1 : 0}, stored_.data(), 0, image.pixels.size(), image);
    return true;
  }

 private:
  static void take(png_structp png, png_bytep to, size_t count) {
    auto& rest = *static_cast<std::span<const uint8_t>*>(png_get_io_ptr(png));
    if (count > rest.size()) png_longjmp(png, 1);
    std::copy_n(rest.begin(), count, to);
    rest = rest.subspan(count);
  }
  static void give_up(png_structp png, png_const_charp /*message*/) { png_longjmp(png, 1); }
  static void ignore(png_structp /*png*/, png_const_charp /*message*/) {}

  std::span<const uint8_t> rest_;
  png_structp png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, give_up, ignore);
  png_infop info_ = png_create_info_struct(png_);
  std::vector<uint8_t> stored_;
};

/// Ignores the EXIF orientation: a calibration refers to the sensor's rows, not to the picture turned upright.
class JpegDecoder {
 public:
  explicit JpegDecoder(std::span<const uint8_t> bytes) : bytes_(bytes) {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = give_up;
    errors_.emit_message = judge_warning;
  }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }

  bool decode(Image& image) {
    if (setjmp(on_error_) != 0) return false;
    jpeg_create_decompress(&jpeg_);
    jpeg_mem_src(&jpeg_, bytes_.data(), bytes_.size());
    jpeg_read_header(&jpeg_, TRUE);
    image = blank_image(jpeg_.image_width, jpeg_.image_height);
    jpeg_.out_color_space = JCS_GRAYSCALE;
    jpeg_start_decompress(&jpeg_);
    while (jpeg_.output_scanline < jpeg_.output_height) {
      uint8_t* row = &image.pixels[size_t{jpeg_.output_scanline} * jpeg_.output_width];
      jpeg_read_scanlines(&jpeg_, &row, 1);
    }
    return true;
  }

 private:
  static void give_up(j_common_ptr jpeg) { std::longjmp(static_cast<JpegDecoder*>(jpeg->client_data)->on_error_, 1); }

  /// After most warnings the library invents pixels. These two are the habits of healthy USB cameras.
  static void judge_warning(j_common_ptr jpeg, int level) {
    const int code = jpeg->err->msg_code;
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR) give_up(jpeg);
  }

  std::span<const uint8_t> bytes_;
  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf on_error_{};
};

bool decode_any(std::span<const uint8_t> bytes, DeepImage& image) {
  if (bytes.size() < 8 || bytes.size() > kMaxImageFileBytes) return false;
  if (png_sig_cmp(bytes.data(), 0, 8) == 0) return PngDecoder(bytes).decode(image);
  if (bytes[0] == 0xFF && bytes[1] == 0xD8) return JpegDecoder(bytes).decode(image);
  static const CodecModule other_formats;
  return other_formats.decode(bytes, image);
}

}  // namespace

void make_grey(const PixelBytes& layout, const uint8_t* from, size_t first, size_t count, DeepImage& image) {
  const auto [size, red, green, blue, to_lower_byte] = layout;
  uint8_t* pixels = &image.pixels[first];
  for (size_t i = 0; i < count; ++i)
    pixels[i] = luminance(from[i * size + red], from[i * size + green], from[i * size + blue]);
  if (to_lower_byte == 0) return;
  image.counts.resize(image.pixels.size());
  const auto whole = [lower = to_lower_byte](const uint8_t* upper) {
    return static_cast<uint16_t>(upper[0] << 8 | upper[lower]);
  };
  for (size_t i = 0; i < count; ++i, from += size) {
    image.counts[first + i] = luminance(whole(from + red), whole(from + green), whole(from + blue));
  }
}

Image blank_image(int64_t width, int64_t height) {
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxImageSide || width * height > kMaxImagePixels) {
    throw InputError(fmt::format("the image is {} x {}. The limit is 1 to {} pixels a side, and {} in all.", width,
                                 height, kMaxImageSide, kMaxImagePixels));
  }
  return {static_cast<int>(width), static_cast<int>(height), std::vector<uint8_t>(width * height)};
}

DeepImage decode_image(std::span<const uint8_t> bytes) {
  DeepImage image;
  if (!decode_any(bytes, image)) throw InputError("the image is damaged, cut short or of an unknown format.");
  return image;
}

DeepImage read_image(const std::filesystem::path& file) {
  std::ifstream stream = open_input(file);
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(file, error);
  if (error || size > kMaxImageFileBytes) {
    throw InputError(fmt::format("{}: is not a file of at most {} MiB. Check that it is an image.", file.string(),
                                 kMaxImageFileBytes >> 20));
  }
  std::vector<uint8_t> bytes(size);
  stream.read(reinterpret_cast<char*>(bytes.data()), static_cast<std::streamsize>(size));
  try {
    return decode_image(std::span(bytes).first(stream.gcount()));
  } catch (const InputError& cause) {
    throw InputError(fmt::format("{}: {}", file.string(), cause.what()));
  }
}

}  // namespace covey
