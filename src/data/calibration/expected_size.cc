#include "calibration/expected_size.h"

#include <fmt/core.h>

namespace covey {

std::string ExpectedSize::complaint() const {
  return fmt::format("{} gives a resolution of {} x {}. Use the calibration of this camera at this size.",
                     file.string(), width, height);
}

}  // namespace covey
