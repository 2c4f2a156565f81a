#pragma once

#include "recording/streams.h"

namespace covey {

/// Adds the wheels of a folder with a `data.csv` and perhaps a `sensor.yaml`. Wheels that cannot be read are left out
/// with a warning, as the robot can do without them.
void read_wheel_folder(const std::filesystem::path& folder, const Pose& T_body_imu, Streams& streams);

}  // namespace covey
