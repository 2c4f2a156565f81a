#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace covey {

/// One setting, as a manual would list it.
struct SettingInfo {
  std::string key;
  std::string value;
  std::string meaning;  ///< With the unit.
};

/// Every tunable of a robot, by name. A mode is a preset of them.
class Settings {
 public:
  /// The preset `mode`: `team`, or one of the paper's. Throws InputError for an unknown one.
  explicit Settings(std::string_view mode = "team");

  /// Sets `key` from a number, `true` or `false`. Throws InputError for a value out of range, and for an unknown
  /// key, suggesting the nearest.
  void set(std::string_view key, std::string_view value);

  /// The value of `key`; switches are 0 or 1. Throws InputError for an unknown key.
  [[nodiscard]] double get(std::string_view key) const;

  [[nodiscard]] const std::string& mode() const { return mode_; }
  [[nodiscard]] std::vector<SettingInfo> list() const;
  [[nodiscard]] static std::vector<std::string> modes();

 private:
  std::string mode_;
  std::map<std::string, double, std::less<>> values_;
};

}  // namespace covey
