#pragma once

#include <cstddef>

/// Bare loops that keep one unit of the CPU busy, on its widest vectors. Each returns the operations that it made.
namespace covey::bench {

[[nodiscard]] const char* instruction_set();

/// Double-precision operations; a fused multiply-add is two.
[[nodiscard]] size_t run_multiply_adds();

/// Bytes looked up in a table of 16, and summed.
[[nodiscard]] size_t run_look_ups();

}  // namespace covey::bench
