#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>

#include "covey/measurements.h"

namespace covey {

inline constexpr int kMaxImageSide = 16'384;
inline constexpr int64_t kMaxImagePixels = int64_t{1} << 26;
inline constexpr size_t kMaxImageFileBytes = size_t{256} << 20;

/// ITU-R BT.601, which is also JPEG's. Equal channels give their own value.
[[nodiscard]] constexpr uint8_t luminance(uint8_t red, uint8_t green, uint8_t blue) {
  return static_cast<uint8_t>((9798 * red + 19235 * green + 3735 * blue + (1 << 14)) >> 15);
}

/// A black image. Throws InputError for a size beyond the limits, before any memory is spent.
[[nodiscard]] Image blank_image(int64_t width, int64_t height);

/// Decodes a PNG, a JPEG or another common format to 8-bit grey: colour by its luminance, 16 bits by the upper eight.
/// Throws InputError, with a cause that starts "the image", if it is damaged, cut short or too large.
[[nodiscard]] Image decode_image(std::span<const uint8_t> bytes);

/// The same for a file, which the message names.
[[nodiscard]] Image read_image(const std::filesystem::path& file);

}  // namespace covey
