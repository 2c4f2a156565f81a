#include "team/fusion.h"

#include <algorithm>
#include <numeric>

#include "filter/seconds.h"
#include "team/selection.h"

namespace covey {
namespace {

/// Fewer matches than this cannot vouch for each other.
constexpr size_t kMinMatches = 3;
/// Fewer can fail together by chance, and say nothing of their window.
constexpr int kMinMatchesForVerdict = 5;
/// An update with raised weights can move the robot far, so it needs as many matches as a vote for a tie.
constexpr size_t kMinMatchesToRaise = 8;
/// A weight is raised only if that leaves less than this share of the variance. For a smaller gain, a robot would
/// give up its own smooth path for the errors of one window.
constexpr double kClearGain = 0.85;
/// The robot keeps a tenth of the weight, whatever its peers offer.
constexpr double kMaxOthersWeight = 0.9;
/// The set weights are for the paper's camera of 10 Hz.
constexpr double kWeightPeriodS = 0.1;
/// Through ties a window weighs the same in a second however often the robot fuses, but a pause earns it nothing.
constexpr double kLongestWeightedS = 0.5;

/// A window is near if most of its matches lie within this angle of where the robot expects them. A look-alike that
/// near would have to overlap the true place.
constexpr double kNearRad = 0.1;

/// The variance of a point at this range from the robot.
double spread_of(const PoseCovariance& covariance, double range_m) {
  return covariance.diagonal().head<3>().sum() + range_m * range_m * covariance.diagonal().tail<3>().sum();
}

/// How many of one window's matches pass a test, and how many do not.
struct Tally {
  int passed = 0;
  int failed = 0;
  void add(bool passes) { ++(passes ? passed : failed); }
};

double sum_of(const std::vector<double>& weights) { return std::accumulate(weights.begin(), weights.end(), 0.0); }

}  // namespace

// VIO features can be fused only at the frame that takes them, so the update waits for one.
bool Fusion::is_due(const Odometry& odometry) const {
  // A slow camera leaves time for an update at each frame, and has no pixels to spare.
  if (!last_call_ns_ || !odometry.pace().is_pooling() || options_.fusion_period_s == 0) return true;
  return odometry.pace().takes_vio() &&
         seconds(odometry.state().navigation.t_ns - *last_call_ns_) >= options_.fusion_period_s;
}

std::span<const StoredWindow* const> Fusion::fuse(Filter& filter, Odometry& odometry, History& history,
                                                  const Association& association) {
  const int64_t now_ns = odometry.state().navigation.t_ns;
  const double elapsed_s = last_call_ns_ ? seconds(now_ns - *last_call_ns_) : kWeightPeriodS;
  last_call_ns_ = now_ns;
  find_matches(odometry, history, association);
  if (options_.verify_loops) set_far_windows_aside(odometry);
  const auto is_tied = [home = membership_.home()](const CommonMatch& match) {
    return match.sighting.window->home() != home;
  };
  std::vector<CommonMatch> tied_matches;
  std::ranges::copy_if(matches_, std::back_inserter(tied_matches), is_tied);
  std::erase_if(matches_, is_tied);

  fused_.clear();
  const auto note = [this] { fused_.insert(fused_.end(), rows_.windows().begin(), rows_.windows().end()); };
  if (fuse_at_home(filter, odometry, history, elapsed_s)) note();
  matches_.assign(tied_matches.begin(), tied_matches.end());
  if (fuse_through_ties(filter, odometry, history, elapsed_s)) note();
  for (const StoredWindow* window : fused_) ++history.window(window->id).uses;
  return fused_;
}

bool Fusion::fuse_at_home(Filter& filter, Odometry& odometry, History& history, double elapsed_s) {
  select_matches(matches_, options_);
  if (!build_and_gate(filter, odometry, history, nullptr) ||
      !choose_weights(odometry.estimate().covariance, odometry.usual_range_m().value_or(0), elapsed_s)) {
    return false;
  }

  // Windows that have earned more weight are far better than the robot's bound, and replace its running mean.
  if (weights_[0] > std::max(options_.peer_weight, options_.constraint_weight)) odometry.state().shared_drift.setZero();
  if (!update_.apply(filter, odometry.state(), weights_)) {
    odometry.count_failed_update();
    return false;
  }
  last_fused_ = odometry.estimate().covariance;
  return true;
}

bool Fusion::fuse_through_ties(Filter& filter, Odometry& odometry, History& history, double elapsed_s) {
  Ties& ties = membership_.ties();
  std::erase_if(matches_,
                [&ties](const CommonMatch& match) { return !ties.has_room_for(match.sighting.window->home()); });
  select_matches(matches_, options_);
  if (matches_.size() < kMinMatches) return false;
  prepare_ties();
  if (!build_and_gate(filter, odometry, history, &ties)) return false;

  const Pose before = odometry.state().navigation.T_world_imu;
  weights_.assign(rows_.windows().size(),
                  options_.peer_weight * std::min(elapsed_s, kLongestWeightedS) / kWeightPeriodS);
  if (!update_.apply_through_ties(filter, odometry.state(), weights_)) {
    odometry.count_failed_update();
    return false;
  }
  std::set<WorldId> frames;
  for (const StoredWindow* window : rows_.windows()) {
    if (frames.insert(window->home()).second) ties.count_pull(window->home(), before);
  }
  return true;
}

void Fusion::prepare_ties() {
  std::map<WorldId, std::vector<const WindowDrift*>> by_frame;  // A window counts once for each match.
  for (const CommonMatch& match : matches_)
    by_frame[match.sighting.window->home()].push_back(&match.sighting.window->drift);
  Ties& ties = membership_.ties();
  // Those that are in the state go first, so that none of them gives way to a new one.
  for (const bool is_new : {false, true}) {
    for (const auto& [frame, windows] : by_frame) {
      if (ties.local(frame).has_value() == is_new) continue;
      ties.prepare(frame, membership_.guess_of(frame), windows);
    }
  }
  std::erase_if(matches_, [&ties](const CommonMatch& match) { return !ties.local(match.sighting.window->home()); });
}

void Fusion::find_matches(const Odometry& odometry, const History& history, const Association& association) {
  features_.clear();
  matches_.clear();
  std::vector<Sighting> sightings;
  const auto consider = [&](const CommonFeature& feature) {
    sightings.clear();
    association.append_sightings(*feature.track, history, sightings);
    for (const Sighting& sighting : sightings) {
      if (!membership_.is_in_world(sighting.window->home())) continue;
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

void Fusion::set_far_windows_aside(const Odometry& odometry) {
  struct Expected {
    Pose T_cam_world;
    Tally near;
  };
  std::unordered_map<int, Expected> by_window;
  for (const CommonMatch& match : matches_) {
    const StoredWindow& window = *match.sighting.window;
    const auto [expected, is_new] = by_window.try_emplace(window.id);
    if (is_new)
      expected->second.T_cam_world =
          (membership_.T_home_near(window.home()) * window.snapshot->newest_view()).inverse();
    const CommonFeature& feature = features_[match.feature];
    const Vector3d& point =
        feature.finished != nullptr ? feature.finished->point : odometry.state().position_of(feature.track->landmark);
    const Vector3d seen = window.view.features[match.sighting.track].ray.cast<double>();
    expected->second.near.add(((expected->second.T_cam_world * point).normalized() - seen).norm() < kNearRad);
  }
  std::erase_if(matches_, [&](const CommonMatch& match) {
    const int id = match.sighting.window_id;
    const Tally& near = by_window.at(id).near;
    if (near.passed > near.failed || far_windows_.is_permitted(id, odometry.state().navigation.t_ns)) return false;
    if (near.failed >= static_cast<int>(kMinMatches)) far_windows_.add(id);
    return true;
  });
}

bool Fusion::build_and_gate(const Filter& filter, const Odometry& odometry, History& history, const Ties* ties) {
  const auto build = [&] {
    if (matches_.size() < kMinMatches) return false;
    rows_.build(odometry.state(), odometry.sigma_px(), features_, matches_, ties);
    if (rows_.groups().size() < kMinMatches) return false;
    update_.predict(filter, odometry.state(), rows_.rows(),
                    {options_.spare_calibration && ties == nullptr, options_.drift_only});
    return true;
  };
  if (!build()) return false;
  const auto groups = rows_.groups();
  const auto passes = gate_.test(update_, odometry.state(), rows_.rows().own, groups);
  std::vector<Tally> tallies(rows_.windows().size());
  for (size_t i = 0; i < groups.size(); ++i) tallies[groups[i].block].add(passes[i] != 0);
  // Where most of a window's matches fail, the few that agree are likely to do so by chance.
  std::vector<bool> is_kept;
  for (size_t block = 0; block < tallies.size(); ++block) {
    StoredWindow& window = history.window(rows_.windows()[block]->id);
    const auto [passed, failed] = tallies[block];
    if (passed + failed >= kMinMatchesForVerdict) {
      window.rejections = passed >= failed ? 0 : window.rejections + 1;
      standing_.add(window, passed >= failed);
    }
    is_kept.push_back(passed >= failed && !standing_.is_left_out(window.peer()));
    if (standing_.is_left_out(window.peer())) ++window.rejections;
  }
  matches_.clear();
  const bool is_far = options_.verify_loops && !gate_.drift().is_plausible();
  for (size_t i = 0; i < groups.size(); ++i) {
    if (passes[i] == 0 || !is_kept[groups[i].block]) continue;
    if (const int id = groups[i].match.sighting.window_id;
        is_far && !far_windows_.is_permitted(id, odometry.state().navigation.t_ns)) {
      far_windows_.add(id);
    } else {
      matches_.push_back(groups[i].match);
    }
  }
  return matches_.size() == groups.size() || build();
}

bool Fusion::choose_weights(const PoseCovariance& before, double range_m, double elapsed_s) {
  weights_.assign(rows_.windows().size(), options_.peer_weight);
  for (const CommonRows::Group& group : rows_.groups()) {
    if (group.is_constraint) weights_[group.block] = options_.constraint_weight;
  }
  // Plain intersection forgets the weights' share of all that the robot knows. A faster camera must not forget faster.
  if (!options_.drift_only) {
    for (double& weight : weights_) weight *= std::min(elapsed_s / kWeightPeriodS, 1.0);
  }
  const double spread_before = spread_of(before, range_m);
  double spread = spread_of(update_.pose_covariance_after(weights_), range_m);

  // Far better windows get more weight, for as long as that clearly pays: a robot that was lost is back at once.
  const bool may_raise = options_.drift_only && rows_.groups().size() >= kMinMatchesToRaise;
  while (may_raise && spread < kClearGain * spread_before && 3 * sum_of(weights_) < kMaxOthersWeight) {
    std::vector<double> raised = weights_;
    for (double& weight : raised) weight *= 3;
    const double trial = spread_of(update_.pose_covariance_after(raised), range_m);
    if (!(trial < kClearGain * spread)) break;
    spread = trial;
    std::swap(weights_, raised);
  }

  // Between estimates of like quality CI shows no gain in the covariance, although their errors average. So an update
  // need win back only half of its inflation, and each window is heard once whatever it shows.
  const double inflation = 1 / (1 - sum_of(weights_));
  const bool is_news =
      std::ranges::any_of(rows_.windows(), [](const StoredWindow* window) { return window->uses == 0; });
  if (!(spread < spread_before * (is_news ? inflation : std::sqrt(inflation)))) return false;

  // But only the errors since the last update are left to average. So plain intersection may forget no more than the
  // robot has drifted since then, or exact odometry is traded for the errors of matches.
  const double drift = std::max(spread_before - spread_of(last_fused_, range_m), 0.0);
  return options_.drift_only || spread < spread_before + drift;
}

}  // namespace covey
