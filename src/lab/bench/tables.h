#pragma once

#include <string>
#include <vector>

namespace covey::bench {

/// What to measure on. Recordings that are not given are simulated.
struct Inputs {
  std::vector<std::string> images;  ///< One robot.
  std::vector<std::string> tracks;  ///< One robot.
  std::vector<std::string> team;
  bool is_short = false;  ///< Only shows that the benchmark runs.
};

/// Runs one benchmark and returns its table. Throws InputError for an unknown name, and for bad recordings.
[[nodiscard]] std::string measure(const std::string& name, const Inputs& inputs);

}  // namespace covey::bench
