#pragma once

#include <string>
#include <vector>

#include "recording/recording.h"

namespace covey::check {

struct Verdict {
  /// With these no estimate can be trusted. Each names the file, the cause and the remedy.
  std::vector<std::string> faults;
  Inventory measured;
  bool gyro_is_confirmed = false;  ///< The robot has turned enough to tell, and the gyro agrees with the images.
};

/// Whether the robot that is to run looks for the offset of the clocks by itself.
enum class OffsetSearch : uint8_t { kOff, kOn };

/// Tests the data against the calibration in the first minutes of a recording, which it leaves rewound. Where the
/// evidence is weak, as when the robot hardly turns, it says nothing. What only costs accuracy is added to the
/// recording's warnings, and absurd noise figures are replaced.
[[nodiscard]] Verdict examine(Recording& recording, OffsetSearch search = OffsetSearch::kOn);

}  // namespace covey::check
