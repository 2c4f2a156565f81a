#pragma once

#include <algorithm>
#include <optional>

#include "filter/robot_state.h"

namespace covey {

/// The frame in which a robot's pose never jumps. It follows the IMU, and the robot's own updates as far as they are
/// gentle; all else, such as loops and restarts, moves the frame against the home instead.
class OdomFrame {
 public:
  /// Takes a frame's poses: as propagated from the last, after the robot's own update, and in the end. `restarted` says
  /// that the first of them was not propagated from the last.
  void add(int64_t t_ns, const Pose& propagated, const Pose& updated, const Pose& final_pose, bool restarted) {
    // A controller takes corrections this slow for ordinary noise.
    constexpr double kGentleMPerS = 0.05;
    constexpr double kGentleRadPerS = 0.02;
    if (restarted) T_odom_world_ = drift_between(propagated, last_pose_.value_or(propagated));
    const double dt_s = restarted ? 0 : std::min(1e-9 * static_cast<double>(t_ns - last_ns_), 0.1);
    const Vector3d shift = updated.translation - propagated.translation;
    const Vector3d yaw = log_so3(drift_between(propagated, updated).rotation);
    const auto limited = [dt_s](const Vector3d& step, double rate) -> Vector3d {
      return step.norm() > rate * dt_s ? rate * dt_s * step.normalized() : step;
    };
    const Pose gentle{exp_so3(limited(yaw, kGentleRadPerS) - yaw) * updated.rotation,
                      propagated.translation + limited(shift, kGentleMPerS)};
    T_odom_world_ = drift_between(final_pose, T_odom_world_ * gentle);
    last_pose_ = T_odom_world_ * final_pose;
    last_ns_ = t_ns;
  }

  [[nodiscard]] const Pose& T_odom_world() const { return T_odom_world_; }

 private:
  Pose T_odom_world_;
  std::optional<Pose> last_pose_;  ///< In this frame.
  int64_t last_ns_ = 0;
};

}  // namespace covey
