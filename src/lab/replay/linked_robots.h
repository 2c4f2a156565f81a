#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "replay/estimators.h"
#include "replay/link.h"

namespace covey {

/// Separate robots that know of each other only through a Link. `RobotType` has the interface of Robot.
template <typename RobotType>
class LinkedRobots : public Estimators {
 public:
  /// With a range, the ground truth of `sources` tells the link, and no robot, how far apart they are. Throws
  /// InputError if one has none.
  LinkedRobots(std::vector<RobotType> robots, const LinkOptions& options, std::span<Source* const> sources = {})
      : robots_(std::move(robots)), link_(robots_.size(), options), delay_ns_(std::llround(options.delay_s * 1e9)) {
    for (size_t i = 0; options.range_m > 0 && i < sources.size(); ++i) {
      const SourceInfo& info = sources[i]->info();
      if (info.truth.empty()) {
        throw InputError(fmt::format(
            "{}: has no ground truth, which link.range_m needs to place it. Add that, or leave the range at 0.",
            info.name));
      }
      truths_.emplace_back(info.truth);
    }
  }

  [[nodiscard]] std::optional<int64_t> unnoticed_until_ns(int64_t team_ns, int64_t next_team_ns) const override {
    return arrival_ns(team_ns, next_team_ns);
  }

  std::vector<Estimate> process(size_t index, Step step) override {
    RobotType& robot = robots_[index];
    const Whereabouts here{step.team_ns, position(index, step.frame.t_ns)};
    for (const auto& message : link_.collect(index, here)) robot.receive(*message);
    feed(robot, step);
    for (Message& message : robot.take_messages()) {
      link_.send(index, here, arrival_ns(step.team_ns, step.next_team_ns), std::move(message));
    }
    return robot.take_estimates();
  }

  RobotSummary finish(size_t index) override {
    link_.close(index);
    return robots_[index].summary();
  }

  Calibration calibration(size_t index) override { return robots_[index].calibration(); }

  [[nodiscard]] const RobotType& robot(size_t index) const { return robots_[index]; }
  [[nodiscard]] RobotType& robot(size_t index) { return robots_[index]; }

 private:
  /// That of the next true state, or of the last.
  [[nodiscard]] Eigen::Vector3d position(size_t index, int64_t t_ns) const {
    if (truths_.empty()) return Eigen::Vector3d::Zero();
    const std::span<const TruthSample> truth = truths_[index];
    const auto is_earlier = [t_ns](const TruthSample& sample) { return sample.t_ns < t_ns; };
    return std::partition_point(truth.begin(), truth.end() - 1, is_earlier)->T_world_imu.translation;
  }

  /// A live robot has until its next frame to process this one, so no message is quicker than that. This is also what
  /// lets robots run side by side: with no latency, each frame would have to wait for every earlier one.
  [[nodiscard]] int64_t arrival_ns(int64_t team_ns, int64_t next_team_ns) const {
    constexpr int64_t kMaxProcessingNs = 100'000'000;
    return team_ns + std::max(delay_ns_, std::min(next_team_ns - team_ns, kMaxProcessingNs));
  }

  std::vector<RobotType> robots_;
  Link link_;
  int64_t delay_ns_;
  std::vector<std::span<const TruthSample>> truths_;
};

}  // namespace covey
