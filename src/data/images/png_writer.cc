#include "images/png_writer.h"

#include <fmt/core.h>
#include <png.h>
#include <zlib.h>

#include <csetjmp>
#include <stdexcept>

namespace covey {
namespace {

/// libpng reports errors by longjmp, so whatever has a destructor lives outside encode().
class PngEncoder {
 public:
  PngEncoder() = default;
  PngEncoder(const PngEncoder&) = delete;
  PngEncoder& operator=(const PngEncoder&) = delete;
  ~PngEncoder() { png_destroy_write_struct(&png_, &info_); }

  bool encode(const Image& image, std::string& bytes) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_write_fn(png_, &bytes, append, [](png_structp /*png*/) {});
    // A camera's noise leaves no repeated strings to search for, so only the differences of neighbours are coded.
    png_set_filter(png_, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);
    png_set_compression_level(png_, Z_BEST_SPEED);
    png_set_compression_strategy(png_, Z_RLE);
    png_set_IHDR(png_, info_, image.width, image.height, 8, PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_BASE, PNG_FILTER_TYPE_BASE);
    png_write_info(png_, info_);
    for (ptrdiff_t row = 0; row < image.height; ++row) png_write_row(png_, &image.bytes()[row * image.width]);
    png_write_end(png_, nullptr);
    return true;
  }

 private:
  static void append(png_structp png, png_bytep from, size_t count) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<const char*>(from), count);
  }
  static void give_up(png_structp png, png_const_charp /*message*/) { png_longjmp(png, 1); }
  static void ignore(png_structp /*png*/, png_const_charp /*message*/) {}

  png_structp png_ = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, give_up, ignore);
  png_infop info_ = png_create_info_struct(png_);
};

}  // namespace

std::string encode_png(const Image& image) {
  std::string bytes;
  if (!PngEncoder().encode(image, bytes)) {
    throw std::runtime_error(fmt::format("an image of {} x {} cannot be written as a PNG", image.width, image.height));
  }
  return bytes;
}

}  // namespace covey
