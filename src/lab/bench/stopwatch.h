#pragma once

#include <array>
#include <memory>
#include <vector>

#include "covey/map.h"
#include "covey/settings.h"
#include "odometry/stage.h"
#include "recording/source.h"

namespace covey::bench {

using Team = std::vector<std::unique_ptr<Source>>;

/// The heap that the program is using.
[[nodiscard]] double allocated_mb();

/// What a replay has cost each robot. Times are of the CPU, and figures are means over the robots.
struct Cost {
  std::array<double, kStageNames.size()> stage_ms{};
  double mean_ms = 0;
  std::array<double, 8> eighths_ms{};  ///< The same in each eighth of the replay.
  double percentile_999_ms = 0;
  double running_percentile_999_ms = 0;  ///< Of the frames after a robot's first pose.
  double sent_kb_s = 0;                  ///< By the robot that sends most.
  double received_kb_s = 0;
  double memory_mb = 0;       ///< At the end.
  double wall_s = 0;          ///< Of the whole replay, with reading.
  bool is_localized = false;  ///< Whether the first robot has joined the map.
};

/// Replays a team as `covey run` does. Robots alone start from ground truth, as other filters are compared that way.
/// One that is given a map starts by itself.
[[nodiscard]] Cost measure_replay(const Team& team, const Settings& settings, size_t threads = 1,
                                  const Map* map = nullptr);

}  // namespace covey::bench
