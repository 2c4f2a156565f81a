#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "cli/job_queue.h"
#include "node/health.h"

namespace covey {

/// Tells the user what has changed in a live node.
class NodeLog {
 public:
  explicit NodeLog(std::string name) : name_(std::move(name)) {}

  /// Whether and when the line can be written does not matter: a robot flies on without its terminal.
  void say(const std::string& line);
  /// Waits until all that was said is written.
  void drain() { queue_.drain(); }

  void update(const live::NodeStatus& status, const std::vector<live::Problem>& problems);

 private:
  static constexpr size_t kMostLinesWaiting = 1000;

  struct Said {
    std::string text;
    double at_s = 0;
  };

  void tell_problems(const std::vector<live::Problem>& problems, double uptime_s);

  std::string name_;
  std::string topics_;
  std::string state_;
  bool awaits_map_ = false;
  std::vector<std::string> peers_;
  std::set<std::string> warnings_;  ///< Without their figures.
  std::map<std::string, Said> said_;
  JobQueue queue_{kMostLinesWaiting};
};

}  // namespace covey
