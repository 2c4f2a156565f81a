#include "cli/config_command.h"

#include <fmt/core.h>

#include <algorithm>

namespace covey {

void config_command(const SettingsArguments& arguments) {
  const Settings settings = make_settings(arguments);
  const std::vector<SettingInfo> list = settings.list();
  // A retired setting is a comment, so that the file reads back without a warning.
  const auto line = [](const SettingInfo& setting) {
    return (is_retired(setting) ? "# " : "") + setting.key + ": " + setting.value;
  };
  size_t width = 0;
  for (const SettingInfo& setting : list) width = std::max(width, line(setting).size());
  fmt::print("format: 1\nmode: {}\n", settings.mode());
  for (const SettingInfo& setting : list) fmt::print("{:<{}}  # {}\n", line(setting), width, setting.meaning);
}

}  // namespace covey
