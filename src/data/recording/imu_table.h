#pragma once

#include "recording/streams.h"

namespace covey {

/// A table of IMU samples. Its columns may be headed as loggers spell them, like `Accelerometer X (g)` or
/// `field.angular_velocity.x`; a unit in a heading is converted. Throws InputError.
[[nodiscard]] std::unique_ptr<ImuStream> open_imu_table(const std::filesystem::path& file);

}  // namespace covey
