#pragma once

#include "cli/settings_arguments.h"

namespace covey {

/// `covey config`: prints every setting with its value and meaning, as a file that `--config` reads.
void config_command(const SettingsArguments& arguments);

}  // namespace covey
