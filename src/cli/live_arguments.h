#pragma once

// What `node` and `play` have in common.

#include <cstdint>
#include <string>
#include <vector>

namespace covey {

/// Where a robot's ROS 2 topics are.
struct RosArguments {
  uint32_t domain = 0;
  std::string interface;
  std::vector<std::string> peers;
  std::vector<std::string> topics;  ///< KEY=NAME
};

/// Makes SIGINT, SIGTERM and SIGHUP ask for a stop. A second of the same kind ends the process at once.
void catch_stop_signals();

[[nodiscard]] bool stop_was_asked();

}  // namespace covey
