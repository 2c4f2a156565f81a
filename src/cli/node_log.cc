#include "cli/node_log.h"

#include <fmt/format.h>

#include <iostream>

namespace covey {
namespace {

/// A problem that lasts is told again only if its text has changed, and no sooner than this.
constexpr double kRepeatAfterS = 15;

std::string topics_heard(const live::NodeStatus& status) {
  std::vector<std::string> topics{status.imu.topic};
  if (status.imu_partner) topics.push_back(status.imu_partner->topic);
  if (status.cameras.size() > 1 && status.cameras[0].topic != status.cameras[1].topic)
    topics.push_back(status.cameras[0].topic);
  return fmt::format("{} and {} in {}", live::listed(topics), status.cameras.back().topic, status.ros_place);
}

/// A warning is not new for having another figure, or a noun in the plural. Its topic, up to the colon, stays whole.
std::string without_figures(const std::string& warning) {
  const size_t colon = std::min(warning.find(':'), warning.size());
  std::string words = warning.substr(colon);
  std::erase_if(words, [](char c) { return c < 'A' || c == 's'; });
  return warning.substr(0, colon) + words;
}

}  // namespace

void NodeLog::say(const std::string& line) {
  queue_.post([text = fmt::format("covey: {}: {}\n", name_, line)] { std::cerr << text; });
}

void NodeLog::update(const live::NodeStatus& status, const std::vector<live::Problem>& problems) {
  if (const std::string topics = topics_heard(status); topics != topics_) {
    say(fmt::format("listens to {}.{}", topics, topics_.empty() ? " Ctrl-C finishes the results." : ""));
    topics_ = topics;
  }
  const RobotSummary& robot = status.robot;
  const std::string state =
      robot.status == Status::kStarting ? "finding its first pose" : "in the world " + robot.world;
  if (robot.frames > 0 && state != std::exchange(state_, state)) say(state);
  if (std::exchange(awaits_map_, status.awaits_map) && !status.awaits_map) say("is localized in its map");
  if (status.link.peers != peers_ && !status.link.peers.empty()) say("hears " + live::listed(status.link.peers));
  peers_ = status.link.peers;
  for (const std::string& warning : status.warnings) {
    if (warnings_.insert(without_figures(warning)).second) say("warning: " + warning);
  }
  tell_problems(problems, status.uptime_s);
}

void NodeLog::tell_problems(const std::vector<live::Problem>& problems, double uptime_s) {
  std::map<std::string, Said> lasting;
  for (const live::Problem& problem : problems) {
    const auto said = said_.find(problem.id);
    if (said != said_.end() && (said->second.text == problem.text || uptime_s - said->second.at_s < kRepeatAfterS)) {
      lasting.insert(*said);
    } else {
      const char* label = problem.level == live::Level::kError ? "error: " : "warning: ";
      say((problem.is_expected ? "" : label) + problem.text);
      lasting[problem.id] = {problem.text, uptime_s};
    }
  }
  said_ = std::move(lasting);
}

}  // namespace covey
