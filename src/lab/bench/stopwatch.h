#pragma once

#include <array>
#include <memory>
#include <vector>

#include "bench/yardstick.h"
#include "covey/map.h"
#include "covey/settings.h"
#include "odometry/stage.h"
#include "recording/source.h"

namespace covey::bench {

using Team = std::vector<std::unique_ptr<Source>>;

/// The CPU time of this thread so far.
[[nodiscard]] double cpu_ms();

/// The CPU time of all robots' frames.
struct Timing {
  std::array<double, kStageNames.size()> stage_ms{};  ///< Means.
  double mean_ms = 0;
  double percentile_99_ms = 0;
  double longest_ms = 0;
  double yardstick_ms = 0;
  double wall_s = 0;          ///< Of the whole replay, with reading.
  bool is_localized = false;  ///< Whether the first robot has joined the map.
};

/// Replays a team as `covey run` does. Robots alone start from ground truth, as other filters are compared that way.
/// One that is given a map starts by itself.
/// A shared machine's speed changes by the second, so the yardstick, if there is one, takes turns with the robots.
[[nodiscard]] Timing time_replay(const Team& team, const Settings& settings, size_t threads, Yardstick* yardstick,
                                 const Map* map = nullptr);

}  // namespace covey::bench
