#include "team/residence.h"

#include <fmt/core.h>

#include <utility>

#include "team/bytes.h"

namespace covey {
namespace {

WorldChange change_of(const Atlas& atlas, WorldId from) {
  const WorldTransform transform = atlas.to_root(from);
  WorldChange change{atlas.name_of(from), atlas.name_of(atlas.root_of(from)), transform.T};
  const auto index = [](int i) { return i < 3 ? i : Navigation::kYaw; };
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) change.covariance(index(i), index(j)) = transform.covariance(i, j);
  }
  return change;
}

}  // namespace

bool Residence::follow(const Odometry& odometry) {
  const Navigation& state = odometry.body().navigation;
  const int64_t last_ns = std::exchange(last_ns_, state.t_ns);
  const bool is_first = lived_in_.empty();
  if (!is_first && resets_ == odometry.resets()) {
    atlas_.grow_older(world(), 1e-9 * static_cast<double>(state.t_ns - last_ns));
    return false;
  }
  // A robot has no source of chance but its sensors, whose noise makes each first state unique.
  resets_ = odometry.resets();
  const Vector3d up = state.T_world_imu.rotation.row(2);
  const uint64_t id = hash_of(fmt::format("{} {} {} {} {}", robot_, state.t_ns, up.x(), up.y(), state.velocity.z()));
  if (is_first) session_ = id;
  if (!world_ || resets_ > 0) {
    world_ = id;
    atlas_.begin(id, fmt::format("{}@{:06x}", robot_, id >> 40U));
  }
  lived_in_.insert(*world_);
  return true;
}

std::vector<WorldChange> Residence::settle(Odometry& odometry) {
  std::vector<WorldChange> changes;
  for (const WorldId id : lived_in_) {
    if (atlas_.root_of(id) != id) changes.push_back(change_of(atlas_, id));
  }
  if (changes.empty()) return changes;
  for (const WorldId id : std::exchange(lived_in_, {})) lived_in_.insert(atlas_.root_of(id));
  if (atlas_.root_of(world()) != world()) {
    const WorldTransform transform = atlas_.to_root(world());
    odometry.move_to_world(transform.T, transform.covariance);
    world_ = atlas_.root_of(world());
  }
  return changes;
}

}  // namespace covey
