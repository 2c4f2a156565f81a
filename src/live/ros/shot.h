#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "images/deep_image.h"

namespace covey::live {

/// How many shots of one camera may wait.
inline constexpr size_t kMaxShots = 64;

/// An image as its driver sent it, in grey, or else tracks.
struct RawView {
  DeepImage image;
  std::vector<TrackPoint> tracks = {};
};

/// What one camera sent at one instant. It is decoded only if it is not skipped.
struct Shot {
  int64_t t_ns = 0;
  std::function<RawView()> decode;  ///< Throws InputError.
  float fingerprint = 0;            ///< The same for two shots with the same content, and hardly ever otherwise.
};

}  // namespace covey::live
