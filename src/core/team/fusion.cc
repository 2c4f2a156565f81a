#include "team/fusion.h"

#include <algorithm>
#include <numeric>

#include "team/selection.h"

namespace covey {
namespace {

/// Fewer matches than this cannot vouch for each other.
constexpr size_t kMinMatches = 3;
/// With `drift_only`, this share of the inflation still falls on the whole state, for what errors of biases and scale
/// robots come to share.
constexpr double kWholeShare = 0.1;
/// Windows that are matched by descriptor get this share of the weights. The built-in tracker is far more exact than
/// matches between two robots' images, so with the full weights an update forgets more than it learns.
constexpr double kImageWeightShare = 0.2;
constexpr double kClearGain = 0.98;
constexpr double kMaxOthersWeight = 0.9;

/// The variance of a point three metres from the robot.
double spread_of(const PoseCovariance& covariance) {
  return covariance.diagonal().head<3>().sum() + 9 * covariance.diagonal().tail<3>().sum();
}

double sum_of(const std::vector<double>& weights) { return std::accumulate(weights.begin(), weights.end(), 0.0); }

}  // namespace

std::span<StoredWindow* const> Fusion::fuse(Filter& filter, Odometry& odometry, const History& history,
                                            const Association& association, WorldId world) {
  find_matches(odometry, history, association, world);
  select_matches(matches_, options_);
  if (!build_and_gate(filter, odometry) || !choose_weights(odometry.estimate().covariance)) return {};

  if (!update_.apply(filter, weights_)) {
    odometry.count_failed_update();
    return {};
  }
  for (StoredWindow* window : rows_.windows()) ++window->uses;
  return rows_.windows();
}

void Fusion::find_matches(const Odometry& odometry, const History& history, const Association& association,
                          WorldId world) {
  features_.clear();
  matches_.clear();
  const auto consider = [&](const CommonFeature& feature) {
    sightings_.clear();
    association.append_sightings(*feature.track, history, sightings_);
    for (const Sighting& sighting : sightings_) {
      if (sighting.window->snapshot.world.id != world) continue;
      // A track that is still running has had its earlier pixels in the robot's own updates.
      if (sighting.window->is_own && sighting.shared().id == feature.track->id) continue;
      matches_.push_back({static_cast<int>(features_.size()), sighting});
    }
    features_.push_back(feature);
  };
  for (const Track& track : odometry.tracks()) {
    if (options_.common_slam && odometry.holds(track) && track.misses == 0) consider({&track, nullptr});
  }
  for (const FinishedTrack& finished : odometry.finished()) {
    if (options_.common_vio) consider({finished.track, &finished});
  }
}

bool Fusion::build_and_gate(const Filter& filter, const Odometry& odometry) {
  const auto build = [&] {
    if (matches_.size() < kMinMatches) return false;
    rows_.build(odometry.body(), odometry.sigma_px(), features_, matches_);
    if (rows_.groups().size() < kMinMatches) return false;
    update_.predict(filter, odometry.body(), rows_.rows(),
                    {options_.spare_calibration, options_.drift_only ? kWholeShare : 1});
    return true;
  };
  if (!build()) return false;
  const auto groups = rows_.groups();
  const auto passes = gate_.test(update_, rows_.rows().own, groups);
  matches_.clear();
  for (size_t i = 0; i < groups.size(); ++i) {
    if (passes[i] != 0) matches_.push_back(groups[i].match);
  }
  // Where most matches fail, the few that agree are likely to do so by chance.
  return matches_.size() == groups.size() || (2 * matches_.size() >= groups.size() && build());
}

bool Fusion::choose_weights(const PoseCovariance& before) {
  weights_.assign(rows_.windows().size(), options_.peer_weight);
  for (const CommonRows::Group& group : rows_.groups()) {
    if (group.is_constraint) weights_[group.block] = options_.constraint_weight;
  }
  for (size_t i = 0; i < weights_.size(); ++i) {
    if (!rows_.windows()[i]->place.descriptors.empty()) weights_[i] *= kImageWeightShare;
  }
  double spread = spread_of(update_.pose_covariance_after(weights_));

  // Far better windows get more weight, for as long as that clearly pays: a robot that was lost is back at once.
  while (options_.drift_only && spread < kClearGain * spread_of(before) && 3 * sum_of(weights_) < kMaxOthersWeight) {
    trial_weights_ = weights_;
    for (double& weight : trial_weights_) weight *= 3;
    const double trial = spread_of(update_.pose_covariance_after(trial_weights_));
    if (!(trial < kClearGain * spread)) break;
    spread = trial;
    std::swap(weights_, trial_weights_);
  }

  // Between estimates of like quality CI shows no gain in the covariance, although their errors average. So an update
  // need win back only half of its inflation, and each window is heard once whatever it shows.
  const double inflation = 1 / (1 - sum_of(weights_));
  const bool is_news =
      std::ranges::any_of(rows_.windows(), [](const StoredWindow* window) { return window->uses == 0; });
  return spread < spread_of(before) * (is_news ? inflation : std::sqrt(inflation));
}

}  // namespace covey
