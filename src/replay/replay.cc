#include "replay/replay.h"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "covey/robot.h"
#include "replay/linked_robots.h"

namespace covey {

std::vector<RobotResult> replay(std::span<Source* const> sources, const Settings& settings,
                                const ReplayOptions& options) {
  std::vector<Robot> robots;
  std::set<std::string> names;
  for (const Source* source : sources) {
    const SourceInfo& info = source->info();
    if (!names.insert(info.name).second) {
      throw InputError(fmt::format("two robots are named '{}'. Give each a name of its own.", info.name));
    }
    robots.emplace_back(info.name, info.calibration, settings);
  }
  LinkedRobots<Robot> team(std::move(robots), {settings.get("link.loss"), settings.get("link.delay_s"), options.seed});
  return replay(sources, team, options);
}

}  // namespace covey
