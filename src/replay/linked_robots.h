#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "replay/estimators.h"
#include "replay/link.h"

namespace covey {

struct LinkOptions {
  double loss = 0;
  double delay_s = 0;
  uint64_t seed = 0;
};

/// Separate robots that know of each other only through a Link. `RobotType` has the interface of Robot.
template <typename RobotType>
class LinkedRobots : public Estimators {
 public:
  LinkedRobots(std::vector<RobotType> robots, const LinkOptions& options)
      : robots_(std::move(robots)),
        link_(robots_.size(), options.loss, options.seed),
        delay_ns_(std::llround(options.delay_s * 1e9)) {}

  [[nodiscard]] std::optional<int64_t> unnoticed_until_ns(int64_t team_ns, int64_t next_team_ns) const override {
    return arrival_ns(team_ns, next_team_ns);
  }

  std::vector<Estimate> process(size_t index, Step step) override {
    RobotType& robot = robots_[index];
    for (const auto& message : link_.collect(index, step.team_ns)) robot.receive(*message);
    feed(robot, step);
    for (Message& message : robot.take_messages()) {
      link_.send(index, arrival_ns(step.team_ns, step.next_team_ns), std::move(message));
    }
    return robot.take_estimates();
  }

  RobotSummary finish(size_t index) override {
    link_.close(index);
    return robots_[index].summary();
  }

 private:
  /// A live robot has until its next frame to process this one, so no message is quicker than that. This is also what
  /// lets robots run side by side: with no latency, each frame would have to wait for every earlier one.
  [[nodiscard]] int64_t arrival_ns(int64_t team_ns, int64_t next_team_ns) const {
    constexpr int64_t kMaxProcessingNs = 100'000'000;
    return team_ns + std::max(delay_ns_, std::min(next_team_ns - team_ns, kMaxProcessingNs));
  }

  std::vector<RobotType> robots_;
  Link link_;
  int64_t delay_ns_;
};

}  // namespace covey
