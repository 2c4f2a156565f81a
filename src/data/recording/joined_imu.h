#pragma once

#include "recording/streams.h"

namespace covey {

/// One IMU from a stream with the gyro's values and one with the accelerometer's, each with its own stamps and rate.
/// It has the stamps of the faster one, at which the other is interpolated. Throws InputError.
[[nodiscard]] std::unique_ptr<ImuStream> join_imu(std::string origin, std::unique_ptr<ImuStream> gyro,
                                                  std::unique_ptr<ImuStream> accel);

}  // namespace covey
