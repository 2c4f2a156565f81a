#pragma once

#include "recording/recording.h"

namespace covey::check {

/// How many of the first camera's corners, in a few frames, the second sees where the calibration allows.
struct StereoMatches {
  size_t corners = 0;
  size_t stated = 0;
  size_t swapped = 0;  ///< If each camera's pictures are the other's.
  /// If the second camera's picture is that of the frame before, or after. Only tried where under half match.
  size_t late = 0;
  size_t early = 0;
};

/// For a recording with two cameras, which it leaves rewound.
[[nodiscard]] StereoMatches match_both_ways(Recording& recording);

}  // namespace covey::check
