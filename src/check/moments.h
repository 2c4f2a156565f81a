#pragma once

#include "check/agreement.h"
#include "io/recording.h"

namespace covey::check {

/// How much of a recording's start is looked at.
inline constexpr int64_t kExaminedNs = 300'000'000'000;

struct CameraSample {
  Agreement agreement;
  /// Of all the images that were read; nothing with tracks.
  std::optional<uint8_t> brightest_pixel;
};

/// Measures the first camera's turn at up to 40 moments, mostly where the gyro is busy, and compares it with the
/// gyro's. Stops early once they agree beyond doubt. Uses up some of the recording's frames.
[[nodiscard]] CameraSample sample_camera(Recording& recording, const GyroLog& gyro);

}  // namespace covey::check
