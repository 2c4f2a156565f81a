#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "images/deep_image.h"

namespace covey {

/// The fields of a sensor_msgs Image that describe its bytes.
struct RosImageLayout {
  uint32_t height = 0;
  uint32_t width = 0;
  std::string_view encoding;
  bool is_bigendian = false;
  uint32_t step = 0;  ///< Bytes from one row to the next, padding included.
};

/// The pixels of a sensor_msgs Image as grey: colour by its luminance. Takes the
/// mono, RGB(A), BGR(A), YUV and Bayer encodings. Throws InputError, with a cause that starts "the image", for any
/// other, and for a layout that does not fit `data` or the limits of image_file.h.
[[nodiscard]] DeepImage decode_ros_image(const RosImageLayout& layout, std::span<const uint8_t> data);

/// The same for the `format` and `data` of a sensor_msgs CompressedImage.
[[nodiscard]] DeepImage decode_ros_compressed_image(std::string_view format, std::span<const uint8_t> data);

}  // namespace covey
