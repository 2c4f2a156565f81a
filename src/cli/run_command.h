#pragma once

#include <limits>
#include <string>

#include "cli/recording_arguments.h"
#include "cli/settings_arguments.h"
#include "maps/map_file.h"

namespace covey {

struct RunArguments {
  RecordingArguments recordings;
  std::string out;
  bool overwrite = false;
  SettingsArguments settings;
  MapFiles maps;
  std::string init = "auto";
  bool skip_checks = false;
  bool log = false;
  bool refine = false;
  double start_s = 0;
  double duration_s = std::numeric_limits<double>::infinity();
  size_t threads = 0;  ///< 0 for one a core.

  [[nodiscard]] bool logs() const { return log || refine; }
};

/// `covey run`: one robot for each recording. Throws InputError for bad input, and std::runtime_error for any other
/// failure, such as a robot that never started or ended without a pose.
void run_command(const RunArguments& arguments);

}  // namespace covey
