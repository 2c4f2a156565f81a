#pragma once

#include <string_view>

namespace covey {

/// Throws InputError unless `name` can name a robot, and so a folder, on any system.
void check_robot_name(std::string_view name);

}  // namespace covey
