#include "covey/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

#include "covey/error.h"
#include "robot/options.h"

namespace covey {
namespace {

struct Preset {
  std::string_view mode;
  bool slam, common_vio, common_slam, constraint, history;
};

constexpr std::array kPresets = {
    Preset{"team", true, true, true, true, true},
    Preset{"indp", false, false, false, false, false},
    Preset{"indp-slam", true, false, false, false, false},
    Preset{"ce-cmsckf", true, true, false, false, false},
    Preset{"ce-cmsckf-cslam", true, true, true, false, false},
    Preset{"dc-cmsckf", true, true, false, false, false},
    Preset{"dc-cmsckf-cslam", true, true, true, false, false},
    Preset{"dc-full-window", true, true, true, true, false},
    Preset{"dc-full-history", true, true, true, true, true},
};

Options options_of(const Preset& preset) {
  Options options;
  options.team.common_vio = preset.common_vio;
  options.team.common_slam = preset.common_slam;
  options.team.constraint = preset.constraint;
  options.team.history = preset.history;
  // Without history only a peer's newest window is of use, so it must be fresh.
  if (!preset.history) options.team.messages_per_window = 2;
  if (preset.mode == "team") {
    options.team.own_history = options.team.drift_only = options.team.catch_up = options.team.verify_loops = true;
    options.team.shared_poses = 4;
    options.team.shared_landmarks = 10;
    options.team.budget_kb_s = 15;
    options.team.query_period_s = 0.5;
    options.team.fusion_period_s = 0.25;
    options.team.intake_hz = 12;
    options.team.history_mb = 128;
  } else {
    OdometryOptions& own = options.odometry;
    own.longest_gap_s = 0;
    if (!preset.slam) own.slam_features = 0;
    own.map_landmarks = 0;
    own.vio_period_s = 0.06;
    own.keyframes = own.learn_pixel_noise = own.find_time_offset = own.refined.readout = own.refined.imu = false;
    own.find_faults = false;
  }
  options.centralized = preset.mode.starts_with("ce-");
  return options;
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

/// The binding of `key`, of which only the type of the member is of use.
Binding binding_of(std::string_view key) {
  static Options unused;
  static const std::vector<Binding> bindings = bindings_of(unused);
  const auto exact = std::ranges::find(bindings, key, &Binding::key);
  if (exact != bindings.end()) return *exact;
  const auto nearest = std::ranges::min_element(bindings, {}, [key](const Binding& binding) {
    return std::min(edit_distance(key, binding.key),
                    1 + edit_distance(key, binding.key.substr(binding.key.find('.') + 1)));
  });
  throw InputError(fmt::format("there is no setting '{}'; did you mean '{}'?", key, nearest->key));
}

double parse_value(const Binding& binding, std::string_view text) {
  if (std::holds_alternative<bool*>(binding.member)) {
    if (text == "true" || text == "1") return 1;
    if (text == "false" || text == "0") return 0;
    throw InputError(fmt::format("{} is '{}'; give true or false", binding.key, text));
  }
  const bool whole = std::holds_alternative<int*>(binding.member);
  double value = NAN;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, value).ptr != end || !(value >= binding.least && value <= binding.most) ||
      (whole && value != std::floor(value))) {
    throw InputError(fmt::format("{} is '{}'; give a {} from {} to {}", binding.key, text,
                                 whole ? "whole number" : "number", binding.least, binding.most));
  }
  return value;
}

}  // namespace

Settings::Settings(std::string_view mode) : mode_(mode) {
  const auto* preset = std::ranges::find(kPresets, mode, &Preset::mode);
  if (preset == kPresets.end()) {
    throw InputError(fmt::format("there is no mode '{}'; choose one of {}", mode, fmt::join(modes(), ", ")));
  }
  Options options = options_of(*preset);
  for (const Binding& binding : bindings_of(options)) {
    values_.emplace(binding.key, std::visit([](auto* member) { return static_cast<double>(*member); }, binding.member));
  }
}

void Settings::set(std::string_view key, std::string_view value) {
  const double parsed = parse_value(binding_of(key), value);
  values_.find(key)->second = parsed;
}

double Settings::get(std::string_view key) const { return values_.find(binding_of(key).key)->second; }

std::vector<SettingInfo> Settings::list() const {
  Options options = options_from(*this);
  std::vector<SettingInfo> infos;
  for (const Binding& binding : bindings_of(options)) {
    infos.push_back({std::string(binding.key),
                     std::visit([](auto* member) { return fmt::to_string(*member); }, binding.member),
                     std::string(binding.meaning)});
  }
  return infos;
}

std::vector<std::string> Settings::modes() {
  std::vector<std::string> names(kPresets.size());
  std::ranges::transform(kPresets, names.begin(), [](const Preset& preset) { return std::string(preset.mode); });
  return names;
}

}  // namespace covey
