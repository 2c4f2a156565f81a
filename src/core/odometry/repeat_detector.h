#pragma once

#include "covey/measurements.h"

namespace covey {

/// Finds the frames of a camera that has frozen. A video's encoder repeats a still scene too, so a repeated view counts
/// only from when the camera is known to have moved.
class RepeatDetector {
 public:
  /// Takes the first camera's view of each frame, before it is tracked.
  [[nodiscard]] bool is_frozen(const View& view, bool has_moved);

 private:
  std::vector<float> last_;
  std::vector<float> samples_;
  bool is_frozen_ = false;
};

}  // namespace covey
