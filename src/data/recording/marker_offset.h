#pragma once

#include <span>

#include "recording/ordered_imu.h"
#include "recording/truth.h"

namespace covey {

/// Where the IMU is on the body that a motion-capture system follows.
struct MarkerOffset {
  std::optional<Pose> T_marker_imu;  ///< Nothing if the poses are to stay as they are.
  std::string remark;                ///< A clause that says how it is known.
};

[[nodiscard]] MarkerOffset stated_marker_offset(const Pose& T_imu_marker);

/// Finds the rotation from the gyro, and then the translation from the accelerometer, in the first minutes of
/// `markers`. An offset that the data cannot tell from none is none. Leaves `imu` rewound.
[[nodiscard]] MarkerOffset fit_marker_offset(std::span<const TruthSample> markers, OrderedImu& imu);

}  // namespace covey
