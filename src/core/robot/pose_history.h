#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "covey/estimate.h"
#include "filter/robot_state.h"

namespace covey {

/// A robot's poses between its last frames and a little beyond them, in the frame `odom`.
class PoseHistory {
 public:
  /// Carries a state on to a later instant by the IMU's samples.
  using Propagate = std::function<Navigation(Navigation, int64_t)>;

  /// Takes the estimates of the tracked frames, in order of time.
  void add(const Estimate& estimate);
  void clear() { states_.clear(); }

  /// `latest` is no earlier than those. Nothing beyond the limits that Robot::pose_at states.
  [[nodiscard]] std::optional<Pose> T_odom_imu(int64_t t_ns, const Estimate& latest, const Propagate& propagate) const;

 private:
  std::deque<Navigation> states_;
};

}  // namespace covey
