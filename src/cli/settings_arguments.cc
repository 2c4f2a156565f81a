#include "cli/settings_arguments.h"

#include <fmt/core.h>

#include <iostream>

#include "covey/error.h"
#include "text/text_file.h"
#include "text/yaml_file.h"

namespace covey {
namespace {

/// Keys may be nested, or written with their dots.
void apply_entry(const YamlNode& entry, const std::string& key, Settings& settings, std::set<std::string>& keys_given) {
  if (entry.is_map()) {
    for (const YamlNode& child : entry.entries()) apply_entry(child, key + "." + child.key(), settings, keys_given);
    return;
  }
  std::string value = entry.text();
  if (value == "True" || value == "TRUE") value = "true";  // YAML has three spellings of each.
  if (value == "False" || value == "FALSE") value = "false";
  try {
    settings.set(key, value);
  } catch (const InputError& error) {
    entry.fail(error.what());
  }
  keys_given.insert(key);
}

Settings preset_of(const YamlNode& mode) {
  const std::string& name = mode.text();
  try {
    return Settings(name);
  } catch (const InputError& error) {
    mode.fail(error.what());
  }
}

void apply_config_file(const SettingsArguments& arguments, Settings& settings, std::set<std::string>& keys_given) {
  const YamlNode root = YamlNode::read(arguments.config_file);
  root.require_format(1);
  if (const YamlNode* mode = root.find("mode"); mode != nullptr && arguments.mode.empty()) settings = preset_of(*mode);
  for (const YamlNode& entry : root.entries()) {
    if (entry.key() != "format" && entry.key() != "mode") apply_entry(entry, entry.key(), settings, keys_given);
  }
}

}  // namespace

Settings make_settings(const SettingsArguments& arguments) {
  Settings settings = arguments.mode.empty() ? Settings() : Settings(arguments.mode);
  std::set<std::string> keys_given;
  if (!arguments.config_file.empty()) apply_config_file(arguments, settings, keys_given);
  for (const std::string_view assignment : arguments.assignments) {
    const size_t equals = assignment.find('=');
    if (equals == std::string_view::npos) {
      throw InputError(
          fmt::format("--set {}: has no value. Write KEY=VALUE; 'covey config' lists the keys.", assignment));
    }
    const std::string_view key = trimmed(assignment.substr(0, equals));
    settings.set(key, trimmed(assignment.substr(equals + 1)));
    keys_given.emplace(key);
  }
  std::cerr << retired_lines(settings.list(), keys_given);
  return settings;
}

bool is_retired(const SettingInfo& setting) { return setting.meaning.starts_with("No longer has any effect"); }

std::string retired_lines(const std::vector<SettingInfo>& settings, const std::set<std::string>& keys_given) {
  std::string lines;
  for (const SettingInfo& setting : settings) {
    if (!is_retired(setting) || !keys_given.contains(setting.key)) continue;
    lines += fmt::format("covey: warning: {} no longer has any effect. You can leave it out.\n", setting.key);
  }
  return lines;
}

}  // namespace covey
