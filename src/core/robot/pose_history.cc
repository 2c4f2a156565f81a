#include "robot/pose_history.h"

#include <algorithm>

#include "filter/seconds.h"
#include "odometry/predictor.h"

namespace covey {
namespace {

/// A display shows a frame well within this time, and a head keeps its turn rate no longer.
constexpr int64_t kMostAheadNs = 200'000'000;

Navigation state_in_odom(const Estimate& estimate) {
  const Matrix3d R_odom_world = estimate.T_odom_imu.rotation * estimate.T_world_imu.rotation.transpose();
  return {estimate.t_ns, estimate.T_odom_imu, R_odom_world * estimate.velocity, estimate.gyro_bias,
          estimate.accel_bias};
}

}  // namespace

void PoseHistory::add(const Estimate& estimate) {
  states_.push_back(state_in_odom(estimate));
  while (states_.front().t_ns < estimate.t_ns - Predictor::kKeptNs) states_.pop_front();
}

std::optional<Pose> PoseHistory::T_odom_imu(int64_t t_ns, const Estimate& latest, const Propagate& propagate) const {
  const Navigation newest = state_in_odom(latest);
  if (t_ns > newest.t_ns + kMostAheadNs) return std::nullopt;
  if (t_ns >= newest.t_ns) {
    const double ahead_s = seconds(t_ns - newest.t_ns);
    return Pose{newest.T_world_imu.rotation * exp_so3(ahead_s * latest.turn_rate),
                newest.T_world_imu.translation + ahead_s * newest.velocity};
  }
  const auto later = std::ranges::upper_bound(states_, t_ns, {}, &Navigation::t_ns);
  if (later == states_.begin()) return std::nullopt;
  const Navigation& before = *std::prev(later);
  const Navigation& after = later != states_.end() ? *later : newest;

  // What the next frame has corrected is spread over the interval, so that the path has no step.
  const Navigation state = propagate(before, t_ns);
  const Pose end = propagate(state, after.t_ns).T_world_imu;
  const double share = seconds(t_ns - before.t_ns) / seconds(after.t_ns - before.t_ns);
  return Pose{
      exp_so3(share * log_so3(after.T_world_imu.rotation * end.rotation.transpose())) * state.T_world_imu.rotation,
      state.T_world_imu.translation + share * (after.T_world_imu.translation - end.translation)};
}

}  // namespace covey
