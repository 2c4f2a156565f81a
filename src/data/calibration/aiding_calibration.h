#pragma once

#include <string>

#include "calibration/stated_sensors.h"

namespace covey {

// The sections `wheel0` and `gnss0` of calibration.yaml.

/// Empty for sensors of which nothing is known, so that the file does not replace what a recording says of them.
[[nodiscard]] std::string aiding_yaml(const Calibration& calibration);

/// Throws InputError.
[[nodiscard]] StatedAiding read_aiding_sections(const YamlNode& root);

}  // namespace covey
