#include "io/streams.h"

#include <fmt/core.h>

namespace covey {

std::string ExpectedSize::complaint() const {
  return fmt::format("{} gives a resolution of {} x {}. Use the calibration of this camera at this size.",
                     file.string(), width, height);
}

std::string counted(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace covey
