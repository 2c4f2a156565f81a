#pragma once

#include <cstdint>
#include <functional>

#include "covey/measurements.h"

namespace covey::live {

/// How many shots of one camera may wait.
inline constexpr size_t kMaxShots = 64;

/// What one camera sent at one instant. It is decoded only if it is not skipped.
struct Shot {
  int64_t t_ns = 0;
  std::function<View()> decode;
};

}  // namespace covey::live
