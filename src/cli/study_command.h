#pragma once

#include <optional>
#include <string>
#include <vector>

namespace covey {

struct StudyArguments {
  std::string study;
  std::vector<std::string> inputs;  ///< Trajectory files, or recordings and team files.
  std::string out;
  bool overwrite = false;
  std::optional<int> runs;
  std::optional<double> duration_s;
  std::vector<std::string> modes;
  std::vector<std::string> assignments;  ///< KEY=VALUE
  size_t threads = 0;
  std::string version;  ///< Of the program.
};

/// `covey study`. Throws std::runtime_error, once all is written, if an expectation is missed.
void study_command(const StudyArguments& arguments);

}  // namespace covey
