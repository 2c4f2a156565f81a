#include "team/fusion.h"

#include <algorithm>
#include <numeric>

namespace covey {
namespace {

/// Fewer matches than this cannot vouch for each other.
constexpr size_t kMinMatches = 3;
/// The variance that one match adds to what a window says of this robot's position, in m^2.
constexpr double kMatchVarianceM2 = 0.01;

double cost_of(const PoseCovariance& covariance) {
  return covariance.diagonal().head<3>().sum() + 9 * covariance.diagonal().tail<3>().sum();
}

/// The yaw and shift that take the first pose to the second.
Pose drift_between(const Pose& before, const Pose& after) {
  const Matrix3d yaw = exp_so3(log_so3(after.rotation * before.rotation.transpose()).z() * Vector3d::UnitZ());
  return {yaw, after.translation - yaw * before.translation};
}

}  // namespace

std::vector<int> Fusion::fuse(Filter& filter, Odometry& odometry, History& history, const Association& association) {
  find_matches(odometry, history, association);
  keep_best_windows();
  if (!build_and_gate(filter, odometry) || !choose_weights(odometry.estimate().covariance)) return {};

  Body& body = odometry.body();
  const Pose before = body.navigation.T_world_imu;
  if (!update_.apply(filter, weights_)) return {};
  if (1) body.move_first_estimates(drift_between(before, body.navigation.T_world_imu));

  std::vector<int> peers;
  for (const CommonRows::Group& group : rows_.groups()) {
    history.mark_used(group.match.sighting);
    const int peer = group.match.sighting.window->peer;
    if (std::ranges::find(peers, peer) == peers.end()) peers.push_back(peer);
  }
  return peers;
}

void Fusion::find_matches(const Odometry& odometry, const History& history, const Association& association) {
  features_.clear();
  matches_.clear();
  const auto consider = [&](const CommonFeature& feature) {
    sightings_.clear();
    association.append_sightings(*feature.track, history, sightings_);
    for (const Sighting& sighting : sightings_) matches_.push_back({static_cast<int>(features_.size()), sighting});
    if (!sightings_.empty()) features_.push_back(feature);
  };
  for (const Track& track : odometry.tracks()) {
    if (options_.common_slam && track.landmark != kNoSlot && track.misses == 0) consider({&track, nullptr});
  }
  for (const FinishedTrack& finished : odometry.finished()) {
    if (options_.common_vio) consider({finished.track, &finished});
  }
}

void Fusion::keep_best_windows() {
  // A window shows a landmark once, and a pixel is fused once: drop matches that say otherwise.
  const auto by_pixels = [](const CommonMatch& m) { return std::pair(m.sighting.window->id, m.sighting.track); };
  const auto by_window = [](const CommonMatch& m) { return std::pair(m.sighting.window->id, m.feature); };
  const auto keep_first_of_each = [this](const auto& key) {
    std::ranges::stable_sort(matches_, {}, key);
    const auto repeats = std::ranges::unique(matches_, {}, key);
    matches_.erase(repeats.begin(), repeats.end());
  };
  keep_first_of_each(by_pixels);
  keep_first_of_each(by_window);

  struct Candidate {
    double variance_m2;
    std::span<const CommonMatch> matches;
  };
  std::vector<Candidate> candidates;
  for (auto first = matches_.begin(); first != matches_.end();) {
    const StoredWindow* window = first->sighting.window;
    const auto end =
        std::find_if(first, matches_.end(), [window](const CommonMatch& m) { return m.sighting.window != window; });
    candidates.push_back({window->drift_m2 + kMatchVarianceM2 / static_cast<double>(end - first), {first, end}});
    first = end;
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::variance_m2);

  kept_.clear();
  std::vector<const StoredWindow*> windows;
  for (const Candidate& candidate : candidates) {
    const StoredWindow* window = candidate.matches.front().sighting.window;
    const size_t room = options_.matches_per_update - kept_.size();
    if (std::ssize(windows) == options_.windows_per_update || room < kMinMatches) break;
    if (std::ranges::any_of(windows, [window](const StoredWindow* other) { return other->overlaps(*window); }))
      continue;
    if (std::ranges::count(windows, window->peer, &StoredWindow::peer) >= 9) continue;
    if (candidate.matches.size() < 1) continue;
    windows.push_back(window);
    const auto taken = candidate.matches.first(std::min({room, candidate.matches.size(), size_t(24)}));
    kept_.insert(kept_.end(), taken.begin(), taken.end());
  }
  std::ranges::stable_sort(kept_, {}, &CommonMatch::feature);
}

bool Fusion::build_and_gate(const Filter& filter, const Odometry& odometry) {
  const auto build = [&] {
    if (kept_.size() < kMinMatches) return false;
    rows_.build(odometry.body(), odometry.sigma_px(), features_, kept_);
    if (rows_.groups().size() < kMinMatches) return false;
    update_.predict(filter, odometry.body(), rows_.rows());
    return true;
  };
  if (!build()) return false;
  const auto groups = rows_.groups();
  const auto passes = gate_.test(update_, rows_.rows().own, groups);
  kept_.clear();
  for (size_t i = 0; i < groups.size(); ++i) {
    if (passes[i] != 0) kept_.push_back(groups[i].match);
  }
  // Where most matches fail, the few that agree are likely to do so by chance.
  return kept_.size() == groups.size() || (2 * kept_.size() >= groups.size() && build());
}

bool Fusion::choose_weights(const PoseCovariance& before) {
  weights_.assign(rows_.windows().size(), options_.peer_weight);
  for (const CommonRows::Group& group : rows_.groups()) {
    if (group.is_constraint) weights_[group.block] = options_.constraint_weight;
  }
  const auto merit = [&] {
    const double given = std::accumulate(weights_.begin(), weights_.end(), 0.0);
    return cost_of(update_.pose_covariance_after(weights_)) * std::pow(1 - given, 0.5);
  };
  double best = merit();
  if (0) {
    for (int i = 0; i < 0; ++i) {
      for (double& w : weights_) w *= 2;
      const double m = merit();
      if (!(m < best)) {
        for (double& w : weights_) w /= 2;
        break;
      }
      best = m;
    }
  }
  return best < cost_of(before);
}

}  // namespace covey
