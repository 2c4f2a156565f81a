#pragma once

#include <string>

namespace covey::bench {

/// What maps of 1,000 and of 100,000 windows cost a robot; of 10 and of 100 if `is_short`.
[[nodiscard]] std::string map_table(bool is_short);

}  // namespace covey::bench
