#pragma once

#include <optional>
#include <utility>

#include "filter/drift.h"
#include "filter/seconds.h"
#include "odometry/initializer.h"

namespace covey {

/// Knows where a robot's next start is to put it: where it last believed itself to be.
class RestartPlace {
 public:
  /// Call at each frame that the robot is not lost at.
  void follow(const Pose& pose) { last_pose_ = pose; }
  /// If the robot is lost, it starts again in this world, and not in its present frame.
  void set_world(const Pose& T_world_present) { T_world_present_ = T_world_present; }

  void lose() {
    if (last_pose_) last_pose_ = std::exchange(T_world_present_, {}) * *last_pose_;
  }
  /// The next start goes on from this estimate in the same frame, and keeps its drift.
  void interrupt(const Estimate& last) {
    unfinished_ = last;
    last_pose_ = last.T_world_imu;
  }

  [[nodiscard]] Origin origin_at(int64_t t_ns) const {
    Origin origin{last_pose_};
    if (!unfinished_) return origin;
    origin.drift = drift_covariance(unfinished_->covariance);
    origin.drift.diagonal().head<3>().array() +=
        (seconds(t_ns - unfinished_->t_ns) * unfinished_->velocity).squaredNorm();
    return origin;
  }
  void end_start() { unfinished_.reset(); }

 private:
  std::optional<Pose> last_pose_;
  std::optional<Estimate> unfinished_;
  Pose T_world_present_;
};

}  // namespace covey
