#pragma once

#include <string>
#include <vector>

#include "covey/settings.h"

namespace covey {

struct SettingsArguments {
  std::string mode;  ///< If empty, that of the file, or else `team`.
  std::string config_file;
  std::vector<std::string> assignments;  ///< KEY=VALUE
};

/// The mode's preset, changed by the file and then by the assignments. Throws InputError.
[[nodiscard]] Settings make_settings(const SettingsArguments& arguments);

}  // namespace covey
