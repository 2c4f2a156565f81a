#pragma once

#include <string>

namespace covey::bench {

/// What refining three robots in one room costs, for six minutes and for an hour; for 3 s and 6 s if `is_short`.
[[nodiscard]] std::string refine_table(bool is_short);

}  // namespace covey::bench
