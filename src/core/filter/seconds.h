#pragma once

#include <cmath>
#include <cstdint>

namespace covey {

[[nodiscard]] inline double seconds(int64_t duration_ns) { return 1e-9 * static_cast<double>(duration_ns); }
[[nodiscard]] inline int64_t nanoseconds(double duration_s) { return std::llround(1e9 * duration_s); }

}  // namespace covey
