#pragma once

#include <string>

#include "covey/measurements.h"

namespace covey {

/// The bytes of an 8-bit grey PNG file, compressed for speed. Throws std::runtime_error if libpng refuses the image.
[[nodiscard]] std::string encode_png(const Image& image);

}  // namespace covey
