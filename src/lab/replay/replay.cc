#include "replay/replay.h"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "covey/robot.h"
#include "replay/central_estimators.h"
#include "replay/linked_robots.h"

namespace covey {
namespace {

class WatchedRobots : public LinkedRobots<Robot> {
 public:
  WatchedRobots(std::vector<Robot> robots, const Settings& settings, std::span<Source* const> sources,
                const ReplayOptions& options)
      : LinkedRobots(std::move(robots), link_options(settings, options.seed), sources), options_(options) {}

  std::vector<Estimate> process(size_t index, Step step) override {
    if (options_.before_frame) options_.before_frame(index, step.frame);
    std::vector<Estimate> estimates = LinkedRobots::process(index, std::move(step));
    if (options_.after_frame) options_.after_frame(index, robot(index));
    if (options_.on_keyframes) options_.on_keyframes(index, robot(index).take_keyframes());
    return estimates;
  }

  [[nodiscard]] std::vector<Peer> peers(size_t index) const override { return robot(index).peers(); }

 private:
  const ReplayOptions& options_;
};

}  // namespace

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
  for (const Source* source : sources) {
    Robot& robot = robots.emplace_back(source->info().name, source->info().calibration, settings);
    for (const Map& map : options.maps) robot.add_map(map);
    if (options.on_keyframes) robot.keep_keyframes();
  }
  WatchedRobots team(std::move(robots), settings, sources, options);
  std::vector<RobotResult> results = replay(sources, team, options);
  for (size_t i = 0; options.on_keyframes && i < sources.size(); ++i) {
    options.on_keyframes(i, team.robot(i).take_keyframes(true));
  }
  for (size_t i = 0; options.at_end && i < sources.size(); ++i) options.at_end(i, team.robot(i));
  return results;
}

}  // namespace covey
