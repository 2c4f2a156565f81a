#include "team/own_windows.h"

#include "filter/seconds.h"

namespace covey {
namespace {

/// A robot's own window closes a loop only once the filter has forgotten that window's other errors than drift.
constexpr double kMinLoopAgeS = 5;
/// A resting camera that turns by less than this shows nothing new.
constexpr double kParkedTurnRad = 0.2;

}  // namespace

void OwnWindows::follow(const Odometry& odometry, History& history) {
  // A start has filled some of the window before the first pose.
  if (odometry.has_new_keyframe()) keyframes_ = std::max<int64_t>(keyframes_ + 1, std::ssize(odometry.slots()));
  const int64_t now_ns = odometry.state().navigation.t_ns;
  for (; !recent_.empty() && seconds(now_ns - recent_.front().first) > kMinLoopAgeS; recent_.pop_front())
    history.add(*recent_.front().second);
  if (odometry.status() != Status::kResting) parked_at_.reset();
}

void OwnWindows::forget_recent() {
  recent_.clear();
  parked_at_.reset();
}

// A robot that doubts itself keeps quiet.
bool OwnWindows::is_due(const Odometry& odometry) const {
  const int64_t length = std::ssize(odometry.state().window.clones);
  const auto messages_due = [&](int64_t keyframes) { return keyframes * options_.messages_per_window / length; };
  return odometry.has_new_keyframe() && std::ssize(odometry.slots()) == length &&
         odometry.status() != Status::kCoasting && !odometry.is_provisional() && !odometry.is_in_doubt() &&
         messages_due(keyframes_) > messages_due(keyframes_ - 1);
}

bool OwnWindows::is_parked(const Odometry& odometry) const {
  return parked_at_ && viewpoint_change(*parked_at_, odometry.T_world_cam(), INFINITY) < kParkedTurnRad;
}

std::optional<Snapshot> OwnWindows::take(const Odometry& odometry, const Place* place, const Membership& membership) {
  auto snapshot =
      take_snapshot(odometry, place, options_.constraint ? options_.shared_landmarks : 0, options_.shared_poses);
  if (!snapshot) return std::nullopt;
  snapshot->sender = name_;
  snapshot->last_frame = keyframes_;
  snapshot->historical = keyframes_ % snapshot->frames == 0 && !is_parked(odometry);
  if (snapshot->historical) ++historical_windows_;
  if (snapshot->historical && odometry.status() == Status::kResting) parked_at_ = odometry.T_world_cam();
  snapshot->key = {membership.session(), historical_windows_};
  snapshot->home = membership.home();
  snapshot->age_s = static_cast<float>(membership.age_s());
  snapshot->pulls = membership.ties().pulls();
  if (options_.own_history && snapshot->historical)
    recent_.emplace_back(odometry.state().navigation.t_ns, std::make_shared<const Snapshot>(*snapshot));
  return snapshot;
}

}  // namespace covey
