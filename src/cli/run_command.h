#pragma once

#include <limits>
#include <string>
#include <vector>

#include "cli/settings_arguments.h"

namespace covey {

struct RunArguments {
  std::vector<std::string> recordings;  ///< Folders and team files.
  std::string out;
  bool overwrite = false;
  SettingsArguments settings;
  std::string init = "auto";
  std::vector<std::string> calibration_files;
  size_t cameras = 1;
  double start_s = 0;
  double duration_s = std::numeric_limits<double>::infinity();
  size_t threads = 0;  ///< 0 for one a core.
};

/// `covey run`: one robot for each recording. Throws InputError for bad input, and std::runtime_error for any other
/// failure, such as a robot that never started.
void run_command(const RunArguments& arguments);

}  // namespace covey
