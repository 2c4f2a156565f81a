#pragma once

#include "check/clips.h"

namespace covey::check {

/// The corners that lasted through a turn which must have moved a point of the scene.
struct FixedPoints {
  size_t tested = 0;
  size_t fixed = 0;        ///< Those that stayed at their pixel.
  double image_share = 0;  ///< Of the image's parts that had a tested corner, those that had a fixed one.
};

/// The gyro is read as `agreement` has it. Its bias is unknown, so only the changes of its rate count.
[[nodiscard]] FixedPoints find_fixed_points(std::span<const Clip> clips, const CameraCalibration& calibration,
                                            const GyroLog& gyro, const Agreement& agreement);

}  // namespace covey::check
