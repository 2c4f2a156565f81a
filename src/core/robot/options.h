#pragma once

#include <string_view>
#include <variant>
#include <vector>

#include "covey/settings.h"
#include "odometry/options.h"
#include "team/options.h"

namespace covey {

/// The settings, typed, as the layers take them.
struct Options {
  OdometryOptions odometry;
  TeamOptions team;
  bool centralized = false;
  bool retired_guess_depths = false;  ///< Its key is still accepted.
  double link_loss = 0;
  double link_delay_s = 0;
  double link_duplication = 0;
  double link_jitter_s = 0;
  double link_outage_start_s = 0;
  double link_outage_s = 0;
  double link_outage_period_s = 0;
  double link_range_m = 0;
};

/// Ties a key to a member of Options.
struct Binding {
  std::string_view key;
  std::variant<bool*, int*, double*> member;
  double least;
  double most;
  std::string_view meaning;
};

/// Every setting, tied to `options`.
[[nodiscard]] std::vector<Binding> bindings_of(Options& options);

[[nodiscard]] Options options_from(const Settings& settings);

}  // namespace covey
