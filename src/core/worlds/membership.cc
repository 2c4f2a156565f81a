#include "worlds/membership.h"

#include <fmt/core.h>

#include "filter/drift.h"
#include "filter/seconds.h"
#include "wire/bytes.h"

namespace covey {
namespace {

PoseCovariance pose_covariance_of(const Eigen::Matrix4d& drift) {
  PoseCovariance covariance = PoseCovariance::Zero();
  const auto index = [](int i) { return i < 3 ? i : Navigation::kYaw; };
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) covariance(index(i), index(j)) = drift(i, j);
  }
  return covariance;
}

}  // namespace

bool Membership::follow(const Odometry& odometry) {
  const Navigation& state = odometry.state().navigation;
  const int64_t last_ns = std::exchange(last_ns_, state.t_ns);
  const bool is_first = session_ == 0;
  if (!is_first && resets_ == odometry.resets()) {
    atlas_.grow_older(world(), seconds(state.t_ns - last_ns));
    return false;
  }
  // A robot has no source of chance but its sensors, whose noise makes each first state unique.
  resets_ = odometry.resets();
  const Vector3d up = state.T_world_imu.rotation.row(2);
  const uint64_t id =
      hash_of(fmt::format("{} {} {} {} {}", robot_, state.t_ns, up.x(), up.y(), state.velocity.z())) + id_offset_;
  if (is_first) session_ = id;
  if (stays_.empty() || resets_ > 0) {
    if (!stays_.empty()) stays_.back().last_ns = state.t_ns - 1;
    stays_.push_back({{id, id}, stays_.empty() ? INT64_MIN : state.t_ns});
    atlas_.begin(id, fmt::format("{}@{:06x}", robot_, id >> 40U));
    group_.clear();
    removed_drift_.setZero();
  }
  return true;
}

void Membership::count_help(const PoseCovariance& before, const PoseCovariance& after) {
  removed_drift_ = (removed_drift_ + drift_covariance(before - after).diagonal()).cwiseMax(0);
}

WorldPlacement Membership::placement(const Vector3d& position) const {
  WorldPlacement placement = stays_.empty() ? WorldPlacement() : stays_.back().placement;
  placement.from_home.covariance +=
      drift_about(removed_drift_.asDiagonal(), placement.from_home.T.translation - position);
  return placement;
}

void Membership::settle(Odometry& odometry, std::vector<WorldChange>& changes, std::vector<std::string>& parted_from) {
  if (std::exchange(revision_, atlas_.revision()) == atlas_.revision()) return;
  const size_t known_partings = parted_from.size();
  for (const WorldId id : std::exchange(group_, atlas_.group_of(home()))) {
    if (!group_.contains(id)) parted_from.push_back(atlas_.name_of(id));
  }
  for (Stay& stay : stays_) {
    const std::optional<Atlas::Relocation> move = atlas_.relocation(stay.placement);
    if (!move) continue;
    changes.push_back({atlas_.name_of(stay.placement.world), atlas_.name_of(move->placement.world), move->transform.T,
                       pose_covariance_of(move->transform.covariance), stay.first_ns, stay.last_ns});
    stay.placement = move->placement;
    if (&stay != &stays_.back()) continue;
    odometry.move_to_world(move->transform.T, move->transform.covariance);
    if (move->undoes && parted_from.size() == known_partings) parted_from.push_back(changes.back().from);
  }
  if (parted_from.size() == known_partings) return;
  ++partings_;
  odometry.move_to_world(
      {}, drift_about(removed_drift_.asDiagonal(), -odometry.state().navigation.T_world_imu.translation));
  removed_drift_.setZero();
}

}  // namespace covey
