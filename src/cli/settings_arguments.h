#pragma once

#include <set>
#include <string>
#include <vector>

#include "covey/settings.h"

namespace covey {

struct SettingsArguments {
  std::string mode;  ///< If empty, that of the file, or else `team`.
  std::string config_file;
  std::vector<std::string> assignments;  ///< KEY=VALUE
};

/// The mode's preset, changed by the file and then by the assignments. Warns of retired settings among these. Throws
/// InputError.
[[nodiscard]] Settings make_settings(const SettingsArguments& arguments);

/// Whether a setting is accepted only so that earlier files and commands keep working.
[[nodiscard]] bool is_retired(const SettingInfo& setting);

/// A line for standard error about each retired one of `settings` that is among `keys_given`.
[[nodiscard]] std::string retired_lines(const std::vector<SettingInfo>& settings,
                                        const std::set<std::string>& keys_given);

}  // namespace covey
