#pragma once

#include "replay/replay.h"
#include "robot/options.h"
#include "wire/log.h"

namespace covey {

/// Replays as replay() does, and returns each robot's log.
[[nodiscard]] inline std::vector<Log> replay_into_logs(std::span<const std::unique_ptr<Source>> sources,
                                                       const Settings& settings, ReplayOptions options = {}) {
  std::vector<Source*> team;
  std::vector<Log> logs;
  for (const std::unique_ptr<Source>& source : sources) {
    team.push_back(source.get());
    logs.push_back({{source->info().name, source->info().calibration, options_from(settings).odometry.refined}, {}});
  }
  options.on_keyframes = [&logs](size_t robot, std::span<const Keyframe> keyframes) {
    logs[robot].keyframes.insert(logs[robot].keyframes.end(), keyframes.begin(), keyframes.end());
  };
  static_cast<void>(replay(team, settings, options));
  return logs;
}

}  // namespace covey
