#pragma once

#include <deque>
#include <string>

#include "covey/estimate.h"

namespace covey::live {

/// Where a robot has lately been in its present world, thinned for display.
class Trail {
 public:
  static constexpr double kStepM = 0.1;
  static constexpr size_t kMaxPoses = 2000;

  struct Mark {
    int64_t t_ns = 0;
    Pose T_world_imu;
  };

  void add(const Estimate& estimate) {
    for (const WorldChange& change : estimate.world_changes) {
      // The marks are all from the robot's last start.
      if (change.from != world_ || change.last_ns < estimate.t_ns) continue;
      for (Mark& mark : marks_) mark.T_world_imu = change.T_to_from * mark.T_world_imu;
      world_ = change.to;
    }
    if (estimate.world != world_) marks_.clear();
    world_ = estimate.world;
    if (marks_.empty() || (estimate.T_world_imu.translation - marks_.back().T_world_imu.translation).norm() >= kStepM) {
      marks_.push_back({estimate.t_ns, estimate.T_world_imu});
    }
    if (marks_.size() > kMaxPoses) marks_.pop_front();
  }

  [[nodiscard]] const std::deque<Mark>& marks() const { return marks_; }
  [[nodiscard]] const std::string& world() const { return world_; }

 private:
  std::deque<Mark> marks_;
  std::string world_;
};

}  // namespace covey::live
