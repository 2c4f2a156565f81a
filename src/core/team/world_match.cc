#include "team/world_match.h"

#include <Eigen/LU>
#include <algorithm>
#include <set>
#include <unordered_map>
#include <utility>

#include "filter/drift.h"
#include "filter/median.h"

namespace covey {
namespace {

/// Twice the unknowns of a transform; and as many as still make it more exact.
constexpr size_t kFewestWorldMatches = 8;
constexpr size_t kMostWorldMatches = 50;
/// As a share of the range. A vaguer point cannot propose a transform.
constexpr double kMostPointRangeError = 0.25;
/// Of the alignment of points: its shift as a share of their range, and its yaw in rad.
constexpr double kRoughErrorShare = 0.15;
/// Of a SLAM feature, which has been seen for longer than the window shows.
constexpr double kLandmarkRangeError = 0.03;

TeamOptions for_alignment(TeamOptions options) {
  options.constraint = options.drift_only = options.two_stage = true;
  return options;
}

std::optional<SeenPoint> locate(const Window& window, std::span<const Observation> observations, double sigma_px,
                                const Vector3d* landmark) {
  std::vector<Ray> rays;
  append_rays(window, observations, rays);
  if (rays.empty()) return std::nullopt;
  const auto found = triangulate(rays);
  const double range_error = found ? sigma_px / window.mounts[0].camera.focal_px() / found->parallax_rad : INFINITY;
  if (landmark != nullptr) {
    return SeenPoint{*landmark, *landmark - rays.back().origin, std::min(range_error, kLandmarkRangeError)};
  }
  if (!found || !(range_error < kMostPointRangeError)) return std::nullopt;
  return SeenPoint{found->point, found->point - rays.back().origin, range_error};
}

}  // namespace

WorldMatcher::WorldMatcher(const TeamOptions& options) : rows_(for_alignment(options)) {}

StoredWindow* WorldMatcher::choose_window(const Odometry& odometry, const History& history,
                                          const Association& association, const Eligible& is_eligible) {
  matches_.clear();
  std::vector<Sighting> sightings;
  std::unordered_map<int, size_t> counts;
  const std::span<const Track> tracks = odometry.tracks();
  for (int i = 0; i < std::ssize(tracks); ++i) {
    sightings.clear();
    if (tracks[i].misses == 0) association.append_sightings(tracks[i], history, sightings);
    for (const Sighting& sighting : sightings) {
      if (sighting.window->is_misplaced || !is_eligible(*sighting.window)) continue;
      matches_.push_back({i, sighting});
      ++counts[sighting.window_id];
    }
  }
  StoredWindow* best = nullptr;
  double best_score = 0;
  for (const CommonMatch& match : matches_) {
    const size_t count = counts[match.sighting.window_id];
    const double score = static_cast<double>(count * count) / (2 + match.sighting.window->votes);
    if (count < kFewestWorldMatches || score <= best_score) continue;
    best_score = score;
    best = match.sighting.window;
  }
  std::erase_if(matches_, [best](const CommonMatch& match) { return match.sighting.window != best; });
  return best;
}

void WorldMatcher::pair_points(const Odometry& odometry, const StoredWindow& window) {
  const RobotState& state = odometry.state();
  own_points_.clear();
  own_tracks_.clear();
  features_.clear();
  own_tracks_.reserve(odometry.tracks().size());
  for (const Track& track : odometry.tracks()) {
    const bool is_held = odometry.holds(track);
    const bool is_matched = std::ranges::binary_search(matches_, std::ssize(features_), {}, &CommonMatch::feature);
    auto& point = own_points_.emplace_back();
    if (is_matched) {
      point = locate(state.window, track.observations, odometry.sigma_px(),
                     is_held ? &state.position_of(track.landmark) : nullptr);
    }
    own_tracks_.push_back({&track, track.observations, point ? point->position : Vector3d::Zero()});
    features_.push_back({&track, is_held ? nullptr : &own_tracks_.back()});
  }
  pairs_.clear();
  const Snapshot& snapshot = window.snapshot;
  std::set<int> taken;
  int last_feature = -1;
  for (const CommonMatch& match : std::exchange(matches_, {})) {
    const SharedTrack& shared = match.sighting.shared();
    const auto& own = own_points_[match.feature];
    const auto theirs = locate(snapshot.window, snapshot.observations_of(shared), snapshot.sigma_px,
                               shared.landmark != kNoSlot ? &snapshot.landmarks[shared.landmark] : nullptr);
    if (!own || !theirs || match.feature == last_feature || !taken.insert(match.sighting.track).second) continue;
    last_feature = match.feature;
    matches_.push_back({match.feature, {&moved_, match.sighting.track}});
    pairs_.push_back({*theirs, *own});
  }
}

bool WorldMatcher::build(const Odometry& odometry, const StoredWindow& window, const WorldTransform& to_own) {
  if (matches_.size() < kFewestWorldMatches) return false;
  moved_.snapshot = window.snapshot;
  if (!move_snapshot(moved_.snapshot, to_own)) return false;
  rows_.build(odometry.state(), odometry.sigma_px(), features_, matches_);
  if (rows_.groups().size() < kFewestWorldMatches) return false;
  update_.predict(odometry.filter(), odometry.state(), rows_.rows());
  return true;
}

// Generalized least squares on `residual = G drift + noise`, where G is the rows' Jacobian along the drift.
std::optional<WorldTransform> WorldMatcher::solve_drift(const Odometry& odometry) {
  const Rows& rows = rows_.rows().own;
  const int m = rows.size();
  Eigen::MatrixXd directions = Eigen::MatrixXd::Zero(odometry.filter().size(), 4);
  odometry.state().drift_factor(Eigen::Matrix4d::Identity(), directions);
  Eigen::MatrixXd stacked = Eigen::MatrixXd::Zero(m + 5, m);
  update_.plain_innovation(stacked.topRows(m));
  rows.multiply(Eigen::MatrixXd(directions.transpose()), stacked.middleRows(m, 4));
  stacked.bottomRows(1) = rows.residual().transpose();
  if (!factor_and_whiten(stacked)) return std::nullopt;
  Eigen::Matrix<double, 5, 5> moments = decltype(moments)::Zero();
  add_outer_product(moments, stacked.bottomRows(5));
  const Eigen::Matrix4d covariance = moments.topLeftCorner<4, 4>().inverse();
  if (!covariance.allFinite()) return std::nullopt;
  const Vector3d& pivot = odometry.state().navigation.T_world_imu.translation;
  const Pose drift = drift_transform(covariance * moments.col(4).head<4>(), pivot);
  return WorldTransform{drift, drift_about(covariance, -(drift.rotation * pivot))};
}

std::optional<WorldMatch> WorldMatcher::match(const Odometry& odometry, const PlacedView& view, const History& history,
                                              const Association& association, const Eligible& is_eligible) {
  StoredWindow* window = choose_window(odometry, history, association, is_eligible);
  if (window == nullptr) return std::nullopt;
  ++window->votes;
  pair_points(odometry, *window);
  if (pairs_.size() < kFewestWorldMatches) return std::nullopt;
  const PointAlignment rough = align_points(pairs_);
  const std::vector<CommonMatch> all = std::exchange(matches_, {});
  const size_t count = std::min(rough.inliers.size(), kMostWorldMatches);
  for (size_t i = 0; i < count; ++i) matches_.push_back(all[rough.inliers[i * rough.inliers.size() / count]]);

  // The gate must leave the drift free.
  const Vector3d lever = rough.T_to_from.rotation * window->snapshot.window.clones.back().T_world_imu.translation;
  std::vector<double> ranges;
  ranges.reserve(rough.inliers.size());
  for (const int inlier : rough.inliers) ranges.push_back(pairs_[inlier].to.sight.norm());
  if (ranges.empty()) return std::nullopt;
  const double range_m = median_of(ranges);
  const Eigen::Vector4d sigmas = kRoughErrorShare * Eigen::Vector4d(range_m, range_m, range_m, 1);
  const Eigen::Matrix4d free = drift_about(sigmas.cwiseAbs2().asDiagonal(), -lever);
  if (!build(odometry, *window, {rough.T_to_from, free})) return std::nullopt;
  const auto groups = rows_.groups();
  const auto passes = gate_.test(update_, odometry.state(), rows_.rows().own, groups);
  matches_.clear();
  for (size_t i = 0; i < groups.size(); ++i) {
    if (passes[i] != 0) matches_.push_back(groups[i].match);
  }
  if (2 * matches_.size() < groups.size() || !build(odometry, *window, {rough.T_to_from})) return std::nullopt;
  const auto drift = solve_drift(odometry);
  if (!drift) return std::nullopt;

  WorldMatch found{window->id,
                   window->world(),
                   WorldTransform{rough.T_to_from.inverse()} * *drift,
                   {},
                   {},
                   view.T_world_cam,
                   window->snapshot.newest_view(),
                   range_m};
  for (const CommonMatch& match : matches_) found.points.push_back(own_points_[match.feature].value_or(SeenPoint{}));
  found.surroundings = compare_views({view.view, view.place, found.to_other.T * view.T_world_cam},
                                     {window->view, window->place, found.T_other_cam});
  return found;
}

}  // namespace covey
