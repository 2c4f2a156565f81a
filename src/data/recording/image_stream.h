#pragma once

#include <functional>

#include "images/deep_image.h"
#include "recording/streams.h"

namespace covey {

/// A camera's images in the order in which they are stored.
struct ImageList {
  std::string origin;
  std::vector<int64_t> stamps_ns;
  std::function<DeepImage(size_t)> load;    ///< Throws InputError, which names the image, if it cannot be read.
  std::function<std::string(size_t)> name;  ///< For messages.
  std::function<std::string(size_t)> file_name = {};  ///< For StoredFrame; if empty, an image's number here.
};

/// Plays `images` in order of time, once repair_stamps() has mended their stamps. Repeated stamps and pictures, stamps
/// far from the rest and damaged images are counted and passed over. Of a frame that holds two pictures of `size`, it
/// takes that of number `camera`. Throws InputError if little is left, and for an image of any other size; the first is
/// tried at once.
[[nodiscard]] std::unique_ptr<CameraStream> open_images(ImageList images, ExpectedSize size, size_t camera = 0);

}  // namespace covey
