#include "aiding/recent_path.h"

#include <algorithm>

#include "filter/seconds.h"

namespace covey {

void RecentPath::add(const Navigation& state) {
  Vector3d travel = Vector3d::Zero();
  if (!nodes_.empty()) {
    const Node& last = nodes_.back();
    travel = last.travel + seconds(state.t_ns - last.t_ns) / 2 * (last.velocity + state.velocity);
  }
  nodes_.push_back({state.t_ns, state.T_world_imu.rotation, state.velocity, travel});
  while (nodes_.size() > 2 && seconds(state.t_ns - nodes_[1].t_ns) > kLongestS) nodes_.pop_front();
}

// The point is the present position, less the present velocity's share of the way, and a bend that turns with the IMU.
std::optional<PastPoint> RecentPath::point(const Navigation& now, int64_t t_ns, const Vector3d& lever) const {
  if (nodes_.empty() || t_ns < nodes_.front().t_ns) return std::nullopt;
  const auto next = std::ranges::upper_bound(nodes_, t_ns, {}, &Node::t_ns);
  const Node& before = *std::prev(next);
  const Node& after = next == nodes_.end() ? before : *next;
  const double since_s = seconds(t_ns - before.t_ns);
  const double share = next == nodes_.end() ? 0 : since_s / seconds(after.t_ns - before.t_ns);
  const Vector3d velocity = before.velocity + share * (after.velocity - before.velocity);
  const Vector3d travel = before.travel + since_s / 2 * (before.velocity + velocity);
  const Matrix3d rotation =
      exp_so3(share * log_so3(after.R_world_imu * before.R_world_imu.transpose())) * before.R_world_imu;

  const Node& last = nodes_.back();
  const double age_s = seconds(last.t_ns - t_ns);
  const Matrix3d turn = now.T_world_imu.rotation * last.R_world_imu.transpose();
  const Vector3d bend = turn * (rotation * lever + travel - last.travel + age_s * last.velocity);
  PastPoint point{now.T_world_imu.translation - age_s * now.velocity + bend, turn * velocity, turn * rotation, {}};
  point.jacobian << Matrix3d::Identity(), -skew(bend), -age_s * Matrix3d::Identity();
  return point;
}

}  // namespace covey
