#pragma once

#include <CLI/CLI.hpp>
#include <string>

#include "cli/settings_arguments.h"

namespace covey {

/// Adds `--mode`, `--config` and `--set`.
inline void add_settings_options(CLI::App& command, SettingsArguments& arguments) {
  std::string modes;
  for (const std::string& mode : Settings::modes()) modes += (modes.empty() ? "" : ", ") + mode;
  command.add_option("--mode", arguments.mode, "A preset of the settings; team unless given. One of:\n" + modes)
      ->type_name("MODE");
  command.add_option("--config", arguments.config_file, "Settings in YAML, as 'covey config' prints them")
      ->type_name("FILE");
  command.add_option("--set", arguments.assignments, "One setting, over --mode and --config; repeatable")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

}  // namespace covey
