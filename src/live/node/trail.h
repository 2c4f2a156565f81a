#pragma once

#include <deque>
#include <string>

#include "covey/estimate.h"

namespace covey::live {

/// Where a robot has lately been since it last started, thinned for display. It is kept in the robot's home, and so
/// follows every refinement of the tie, and every merge and parting.
class Trail {
 public:
  static constexpr double kStepM = 0.1;
  static constexpr size_t kMaxPoses = 2000;

  struct Mark {
    int64_t t_ns = 0;
    Pose T_home_imu;
  };

  /// `resets` is the count of the robot's summary. Each gives it a new home, though perhaps in the same world.
  void add(const Estimate& estimate, int64_t resets) {
    if (resets != resets_ || (estimate.world != world_ && estimate.world_changes.empty())) marks_.clear();
    resets_ = resets;
    world_ = estimate.world;
    T_world_home_ = estimate.T_world_imu * estimate.T_home_imu.inverse();
    if (marks_.empty() || (estimate.T_home_imu.translation - marks_.back().T_home_imu.translation).norm() >= kStepM) {
      marks_.push_back({estimate.t_ns, estimate.T_home_imu});
    }
    if (marks_.size() > kMaxPoses) marks_.pop_front();
  }

  [[nodiscard]] const std::deque<Mark>& marks() const { return marks_; }
  [[nodiscard]] const std::string& world() const { return world_; }
  /// The tie at the last estimate.
  [[nodiscard]] const Pose& T_world_home() const { return T_world_home_; }

 private:
  std::deque<Mark> marks_;
  int64_t resets_ = 0;
  std::string world_;
  Pose T_world_home_;
};

}  // namespace covey::live
