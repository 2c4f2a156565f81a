#include "replay/replay.h"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "covey/robot.h"
#include "replay/central_estimators.h"
#include "replay/linked_robots.h"

namespace covey {

std::vector<RobotResult> replay(std::span<Source* const> sources, const Settings& settings,
                                const ReplayOptions& options) {
  std::set<std::string> names;
  for (const Source* source : sources) {
    const SourceInfo& info = source->info();
    if (!names.insert(info.name).second) {
      throw InputError(fmt::format("two robots are named '{}'. Give each a name of its own.", info.name));
    }
  }
  if (settings.get("team.centralized") != 0) {
    CentralEstimators team(sources, settings);
    return replay(sources, team, options);
  }
  std::vector<Robot> robots;
  robots.reserve(sources.size());
  for (const Source* source : sources) robots.emplace_back(source->info().name, source->info().calibration, settings);
  LinkedRobots<Robot> team(std::move(robots), link_options(settings, options.seed), sources);
  return replay(sources, team, options);
}

}  // namespace covey
