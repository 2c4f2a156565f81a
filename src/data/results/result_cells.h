#pragma once

// How values are spelled in the tables of results.

#include <cstdint>
#include <string>
#include <string_view>

#include "covey/pose.h"

namespace covey {

/// The position and then the quaternion, with its w last. Each value follows a `separator`.
[[nodiscard]] std::string pose_cells(const Pose& pose, char separator);

/// A whole line in TUM's layout.
[[nodiscard]] std::string pose_line(int64_t t_ns, const Pose& pose);

/// Row by row, each value after a comma. They read back as the same doubles, since any rounding could cost positive
/// definiteness.
[[nodiscard]] std::string covariance_cells(const PoseCovariance& covariance);

/// Any text as one cell: in quotes, with its own doubled. A control character becomes `?`, so a row is always one line.
[[nodiscard]] std::string quoted_cell(std::string_view text);

/// The same, but without quotes where none are needed.
[[nodiscard]] std::string text_cell(std::string_view text);

}  // namespace covey
