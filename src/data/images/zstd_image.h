#pragma once

#include <cstdint>
#include <span>

#include "images/deep_image.h"

namespace covey {

/// The data of a CompressedImage from image_transport's `zstd` plugin: the fields of an Image, and its bytes packed by
/// Zstandard or, as most releases do despite the name, by gzip. Throws InputError like decode_ros_image().
[[nodiscard]] DeepImage decode_zstd_image(std::span<const uint8_t> data);

}  // namespace covey
