#pragma once

#include <string>

namespace covey::bench {

/// Each main kernel, at the size that a frame gives it, against a bare loop on the unit that limits it.
[[nodiscard]] std::string kernel_table(int rounds);

}  // namespace covey::bench
