#pragma once

#include <functional>

#include "io/streams.h"

namespace covey {

/// A camera's images in the order in which they are stored.
struct ImageList {
  std::string origin;
  std::vector<int64_t> stamps_ns;
  std::function<Image(size_t)> load;        ///< Throws InputError, which names the image, if it cannot be read.
  std::function<std::string(size_t)> name;  ///< For messages.
};

/// Plays `images` in order of time. Repeated stamps, stamps far from the rest and damaged images are counted and passed
/// over. Throws InputError if little else is left, and for an image that is not of `size`; the first is tried at once.
[[nodiscard]] std::unique_ptr<CameraStream> open_images(ImageList images, ExpectedSize size);

}  // namespace covey
