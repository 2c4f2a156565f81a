#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>

#include "images/deep_image.h"

namespace covey {

inline constexpr int kMaxImageSide = 16'384;
inline constexpr int64_t kMaxImagePixels = int64_t{1} << 26;
inline constexpr size_t kMaxImageFileBytes = size_t{256} << 20;

/// ITU-R BT.601, which is also JPEG's. Equal channels give their own value.
template <typename Channel>
[[nodiscard]] constexpr Channel luminance(Channel red, Channel green, Channel blue) {
  return static_cast<Channel>((9798U * red + 19235U * green + 3735U * blue + (1U << 14)) >> 15);
}

/// Where a pixel's colours are among its bytes. A grey pixel has all three in one place.
struct PixelBytes {
  size_t size = 1;
  size_t red = 0;  ///< Of 16 bits, the upper byte.
  size_t green = 0;
  size_t blue = 0;
  int to_lower_byte = 0;  ///< 1 or -1 for 16 bits.
};

/// Fills `count` pixels of `image` from number `first` on.
void make_grey(const PixelBytes& layout, const uint8_t* from, size_t first, size_t count, DeepImage& image);

/// A black image. Throws InputError for a size beyond the limits, before any memory is spent.
[[nodiscard]] Image blank_image(int64_t width, int64_t height);

/// Decodes a PNG, a JPEG or another common format to grey: colour by its luminance.
/// Throws InputError, with a cause that starts "the image", if it is damaged, cut short or too large.
[[nodiscard]] DeepImage decode_image(std::span<const uint8_t> bytes);

/// The same for a file, which the message names.
[[nodiscard]] DeepImage read_image(const std::filesystem::path& file);

}  // namespace covey
