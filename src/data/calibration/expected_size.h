#pragma once

#include <filesystem>
#include <string>

namespace covey {

/// The size that a calibration gives, and the file that gives it.
struct ExpectedSize {
  int width = 0;
  int height = 0;
  std::filesystem::path file;

  /// Ends a sentence about what does not fit.
  [[nodiscard]] std::string complaint() const;
};

}  // namespace covey
