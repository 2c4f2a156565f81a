#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "covey/measurements.h"

namespace covey {

// The tables of the sensors beside the camera and the IMU. Each reader returns its samples in order of time. A row
// whose values cannot be true is left out, with one warning for all. Throws InputError for a table that cannot be read.

[[nodiscard]] std::vector<WheelSample> read_wheel_table(const std::filesystem::path& file,
                                                        std::vector<std::string>& warnings);
[[nodiscard]] std::vector<GnssSample> read_gnss_table(const std::filesystem::path& file,
                                                      std::vector<std::string>& warnings);
[[nodiscard]] std::vector<RangeSample> read_range_table(const std::filesystem::path& file,
                                                        std::vector<std::string>& warnings);
[[nodiscard]] std::vector<PositionSample> read_position_table(const std::filesystem::path& file,
                                                              std::vector<std::string>& warnings);

}  // namespace covey
