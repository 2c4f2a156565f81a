#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "images/codecs.h"
#include "images/deep_image.h"

namespace covey {

/// The module of `codecs.h`, which stays loaded until the process ends.
class CodecModule {
 public:
  /// The loader looks for a bare file name along the program's run path, which the build and the installation set.
  explicit CodecModule(const char* file = "covey-codecs.so");

  /// Returns false if the image is damaged or of an unknown format. Throws InputError if it is too large, or if the
  /// module could not be loaded.
  [[nodiscard]] bool decode(std::span<const uint8_t> bytes, DeepImage& image) const;

 private:
  decltype(&covey_decode_grey) decode_ = nullptr;
  std::string failure_;  ///< The loader's own words.
};

}  // namespace covey
