#pragma once

#include <cstddef>

namespace covey {

/// `requested` or, for 0, the number of cores that this process may use.
[[nodiscard]] size_t thread_count(size_t requested);

/// Keeps OpenCV on its caller's thread. Robots are the unit of parallel work, and their CPU time is that of one thread.
void switch_off_opencv_threads();

}  // namespace covey
