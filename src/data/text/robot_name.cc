#include "text/robot_name.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"

namespace covey {

void check_robot_name(std::string_view name) {
  constexpr size_t kMaxNameBytes = 64;
  const bool has_separator_or_control = std::any_of(
      name.begin(), name.end(), [](unsigned char c) { return c < ' ' || c == 0x7f || c == '/' || c == '\\'; });
  if (name.empty() || name.size() > kMaxNameBytes || name.front() == '.' || has_separator_or_control ||
      name == "summary.json" || name == "report.html") {
    throw InputError(
        fmt::format("'{}' cannot name a robot, as it names a folder of results. Use 1 to {} bytes with no slash, "
                    "control character or leading dot, other than summary.json and report.html.",
                    name, kMaxNameBytes));
  }
}

}  // namespace covey
