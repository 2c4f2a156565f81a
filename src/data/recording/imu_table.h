#pragma once

#include "recording/joined_imu.h"

namespace covey {

/// A table of IMU samples. Its columns may be headed as loggers spell them, like `Accelerometer X (g)` or
/// `field.angular_velocity.x`; a unit in a heading is converted. A row that lacks a value is dropped, with one warning
/// for all. Throws InputError.
[[nodiscard]] std::unique_ptr<ImuStream> open_imu_table(const std::filesystem::path& file);

/// The same for a table of one of the two sensors, whose columns may also be headed `x`, `y` and `z`.
[[nodiscard]] std::unique_ptr<ImuStream> open_imu_table(const std::filesystem::path& file, ImuHalf half);

}  // namespace covey
