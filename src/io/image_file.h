#pragma once

#include <cstddef>
#include <filesystem>

#include "covey/measurements.h"

namespace covey {

inline constexpr int kMaxImageSide = 16'384;
inline constexpr size_t kMaxImageFileBytes = size_t{256} << 20;

/// Decodes a PNG, a JPEG or another common format to 8-bit grey: colour by its luminance, 16 bits by the upper eight.
/// Throws InputError for a file that is missing, damaged or cut short.
[[nodiscard]] Image read_image(const std::filesystem::path& file);

}  // namespace covey
