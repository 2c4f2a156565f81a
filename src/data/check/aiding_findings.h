#pragma once

#include "check/imu_excerpt.h"

namespace covey::check {

/// Holds the wheels, the GNSS receiver, the ranges and the positions against the IMU and against themselves. What is
/// wrong with one becomes a warning of the recording, never a fault, and one that cannot be used is left out.
void judge_aiding(const ImuExcerpt& imu, Recording& recording);

}  // namespace covey::check
