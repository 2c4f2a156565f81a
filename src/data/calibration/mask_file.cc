#include "calibration/mask_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "images/image_file.h"

namespace covey {

std::vector<uint8_t> read_mask(const MaskFile& mask, const ExpectedSize& size, std::vector<std::string>& warnings) {
  Image image = read_image(mask.file);
  const std::string name = mask.file.string();
  if (image.width != size.width || image.height != size.height) {
    throw InputError(fmt::format("{}: the mask is {} x {}, but {} gives a resolution of {} x {}. Draw it at that size.",
                                 name, image.width, image.height, size.file.string(), size.width, size.height));
  }
  // Brushes have soft edges, and a mask saved from an array may hold only 0 and 1.
  const int darkest_white = *std::max_element(image.pixels.begin(), image.pixels.end()) == 1 ? 1 : 128;
  for (uint8_t& pixel : image.pixels) pixel = (pixel >= darkest_white) == mask.white_hides ? 0 : 255;

  const size_t hidden = std::count(image.pixels.begin(), image.pixels.end(), 0);
  const std::string_view rule =
      mask.white_hides ? "In OpenVINS's masks, white hides."
                       : "Black hides. In OpenVINS's masks white does: invert it, or give estimator_config.yaml as "
                         "the calibration.";
  if (hidden == image.pixels.size()) throw InputError(fmt::format("{}: the mask hides every pixel. {}", name, rule));
  if (2 * hidden > image.pixels.size()) {
    warnings.push_back(
        fmt::format("{}: the mask hides {}% of the image. {}", name, 100 * hidden / image.pixels.size(), rule));
  }
  return std::move(image.pixels);
}

}  // namespace covey
