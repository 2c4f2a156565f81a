#pragma once

#include "calibration/stated_sensors.h"
#include "recording/streams.h"

namespace covey {

/// Adds the wheels, the GNSS receiver, the radios and the surveyed positions that `mav0` has, and `spec` does not leave
/// out. One that cannot be read is left out with a warning, as the robot can do without it.
void read_aiding_folders(const std::filesystem::path& mav0, const RecordingSpec& spec, const Pose& T_body_imu,
                         Streams& streams);

/// Throws InputError, which starts with `origin`, unless some of the time from one stamp to the other is the camera's.
void require_cameras_time(const std::string& origin, int64_t first_ns, int64_t last_ns, const Streams& streams);

/// Lets what the calibration files state take the place of what the recording does, for the sensors that it has.
void prefer_stated(const StatedAiding& stated, Calibration& calibration);

/// Adds the ranges of one more radio.
void add_radio(Radio radio, std::vector<RangeSample> ranges, Streams& streams);

}  // namespace covey
