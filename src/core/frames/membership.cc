#include "frames/membership.h"

#include <fmt/core.h>

#include "filter/drift.h"
#include "filter/seconds.h"
#include "wire/bytes.h"

namespace covey {
namespace {

/// Peers tell their ties about this often. In between, the robot's place in the world follows one tie of its own.
constexpr double kSolvePeriodS = 0.5;

double position_variance_m2(const PoseCovariance& covariance) { return covariance.diagonal().head<3>().sum(); }

}  // namespace

bool Membership::follow(const Odometry& odometry) {
  const Navigation& state = odometry.state().navigation;
  const bool is_first = session_ == 0;
  const bool is_new = is_first || stretches_.back().resets != odometry.resets();
  const int64_t last_ns = std::exchange(last_ns_, state.t_ns);
  const double dt_s = is_new ? 0 : seconds(state.t_ns - last_ns);
  ties_.advance(dt_s, odometry.status() == Status::kResting);
  if (!is_new) {
    atlas_.grow_older(world(), dt_s);
    age_s_ += dt_s;
    unsolved_s_ += dt_s;
    return false;
  }
  // A robot has no source of chance but its sensors, whose noise makes each first state unique.
  const Vector3d up = state.T_world_imu.rotation.row(2);
  const uint64_t id =
      hash_of(fmt::format("{} {} {} {} {}", robot_, state.t_ns, up.x(), up.y(), state.velocity.z())) + id_offset_;
  if (is_first) session_ = id;
  if (stretches_.empty() || odometry.resets() > 0) {
    if (!stretches_.empty()) stretches_.back().last_ns = state.t_ns - 1;
    stretches_.push_back({id, id, {}, stretches_.empty() ? INT64_MIN : state.t_ns, INT64_MAX, odometry.resets()});
    atlas_.begin(id, fmt::format("{}@{:06x}", robot_, id >> 40U));
    group_.clear();
    ties_.forget_pulls();
    bridge_.reset();
    age_s_ = 0;
  }
  return true;
}

void Membership::follow_atlas() {
  if (std::exchange(solved_revision_, atlas_.revision()) == atlas_.revision()) return;
  for (const WorldId frame : ties_.frames()) {
    if (!atlas_.bears_out(frame, home(), ties_.lasting(frame))) ties_.undo(frame);
  }
  for (const Pull& pull : ties_.pulls()) {
    if (atlas_.root_of(pull.frame) != atlas_.root_of(home())) ties_.undo(pull.frame);
  }
  solve();
}

void Membership::solve() {
  unsolved_s_ = 0;
  const std::vector<WorldId> frames = ties_.frames();
  for (const WorldId frame : frames) graph_.hear(home(), frame, ties_.lasting(frame));
  graph_.solve(atlas_, home());

  bridge_.reset();
  double least_m2 = INFINITY;
  for (const WorldId frame : frames) {
    const LocalTie tie = ties_.local(frame).value();
    const double variance_m2 = position_variance_m2(ties_.pose_covariance_in(frame) +
                                                    pose_covariance_of(graph_.to_root(frame).covariance_at(tie.pivot)));
    if (world() == home() || !(variance_m2 < least_m2)) continue;
    least_m2 = variance_m2;
    bridge_ = {frame, graph_.to_root(home()).T * ties_.lasting(frame).T};
  }
}

WorldTransform Membership::home_to_world() const {
  WorldTransform to_world = graph_.to_root(home());
  if (bridge_ && ties_.local(bridge_->frame))
    to_world.T = bridge_->T_world_frame * ties_.lasting(bridge_->frame).T.inverse();
  return to_world;
}

TieGuess Membership::guess_of(WorldId frame) const {
  const auto is_own = [&](const MergeClaim* claim) { return claim->from == home() && claim->to == frame; };
  return {graph_.between(frame, home()), std::ranges::any_of(atlas_.tree(), is_own)};
}

Pose Membership::T_home_near(WorldId frame) const {
  const std::optional<LocalTie> tie = ties_.local(frame);
  return tie ? tie->T_home_other() : graph_.between(frame, home()).T;
}

void Membership::settle(std::vector<WorldChange>& changes, std::vector<std::string>& parted_from) {
  follow_atlas();
  if (unsolved_s_ > kSolvePeriodS) solve();
  const bool is_revised = std::exchange(settled_revision_, atlas_.revision()) != atlas_.revision();
  const size_t known_partings = parted_from.size();
  if (is_revised) {
    for (const WorldId id : std::exchange(group_, atlas_.group_of(home()))) {
      if (!group_.contains(id)) parted_from.push_back(atlas_.name_of(id));
    }
  }
  for (Stretch& stretch : stretches_) {
    const bool is_present = &stretch == &stretches_.back();
    const WorldId world = std::exchange(stretch.world, graph_.root_of(stretch.home));
    const WorldTransform before =
        std::exchange(stretch.to_world, is_present ? home_to_world() : graph_.to_root(stretch.home));
    const bool is_undone = is_revised && !atlas_.bears_out(stretch.home, world, before);
    if (!is_undone && world == stretch.world) continue;
    const Eigen::Matrix4d covariance =
        (is_undone ? stretch.to_world * before.inverse() : graph_.to_root(world)).covariance;
    changes.push_back({atlas_.name_of(world), atlas_.name_of(stretch.world), stretch.to_world.T * before.T.inverse(),
                       pose_covariance_of(covariance), stretch.first_ns, stretch.last_ns});
    if (is_present && is_undone && parted_from.size() == known_partings) parted_from.push_back(changes.back().from);
  }
  if (parted_from.size() > known_partings) ++partings_;
}

// Through a tie, the drift that the robot and that tie have in common cancels.
void Membership::place(Estimate& estimate) const {
  estimate.T_home_imu = estimate.T_world_imu;
  estimate.home_covariance = estimate.covariance;
  estimate.world = world_name();
  const Stretch& stretch = stretches_.back();
  if (stretch.world == stretch.home) return;
  estimate.velocity = stretch.to_world.T.rotation * estimate.velocity;
  stretch.to_world.carry(estimate.T_world_imu, estimate.covariance);
  if (!bridge_ || !ties_.local(bridge_->frame)) return;

  // An estimate may be later than the filter, or state more than that holds.
  PoseCovariance covariance = ties_.pose_covariance_in(bridge_->frame);
  covariance.diagonal() += (estimate.home_covariance - ties_.own_pose_covariance()).diagonal().cwiseMax(0);
  Pose pose = estimate.T_home_imu;
  (WorldTransform{bridge_->T_world_frame, graph_.to_root(bridge_->frame).covariance} *
   WorldTransform{bridge_->T_world_frame.inverse() * stretch.to_world.T})
      .carry(pose, covariance);
  if (position_variance_m2(covariance) < position_variance_m2(estimate.covariance)) estimate.covariance = covariance;
}

std::vector<Placement> Membership::placements() const {
  std::vector<Placement> placements;
  placements.reserve(stretches_.size());
  for (const Stretch& stretch : stretches_) {
    placements.push_back({stretch.first_ns, stretch.last_ns, atlas_.name_of(stretch.world), stretch.to_world.T,
                          pose_covariance_of(stretch.to_world.covariance)});
  }
  return placements;
}

}  // namespace covey
