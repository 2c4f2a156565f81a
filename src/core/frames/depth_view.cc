#include "frames/depth_view.h"

#include <algorithm>
#include <array>
#include <tuple>

#include "filter/median.h"

namespace covey {
namespace {

/// Of a SLAM feature's inverse range. It has been seen for longer than the window shows.
constexpr double kLandmarkRangeShare = 0.03;
/// A range counts as known if it is good to a third.
constexpr double kKnownRangeSigmas = 3;
/// Up to this change of viewpoint, and to that of most matches, a corner is expected to look the same.
constexpr double kLikeViewpoint = 0.35;
/// What tilt, calibration and a drift of the yaw may add to a predicted direction; and the most that a range may add.
constexpr double kDirectionToleranceRad = 0.05;
constexpr double kMostRangeBlurRad = 0.1;
/// A camera that has no feature this near a point shows nothing there: it may be dark, bare or blurred.
constexpr double kTexturedWithinRad = 0.2;
/// Of 256. This is strict, since no ratio test follows.
constexpr int kAlikeBits = 56;
/// A region is so many neighbours. Where few corners match, some regions have no match by chance, and are not counted.
constexpr size_t kRegionFeatures = 6;
constexpr double kMostUnseenByChance = 0.3;
/// Fewer points make no two regions to compare.
constexpr size_t kFewestExpected = 10;

DepthView::Feature feature_of(std::span<const Ray> rays, const Vector3d* landmark, const Pose& T_world_cam,
                              double sigma_rad) {
  if (rays.empty()) return {Eigen::Vector3f::UnitZ(), 0, INFINITY};
  auto [fitted, baseline_m] = fit_inverse_depth(rays);
  const HomogeneousPoint point = landmark != nullptr ? homogeneous(*landmark) : fitted.homogeneous();
  const Vector3d sight = T_world_cam.rotation.transpose() * point.sight_from(T_world_cam.translation);
  const double inverse_range = std::max(point.weight, 0.0) / sight.norm();
  double sigma = baseline_m > 0 ? sigma_rad / baseline_m : INFINITY;
  if (landmark != nullptr) sigma = std::min(sigma, kLandmarkRangeShare * inverse_range);
  return {sight.normalized().cast<float>(), static_cast<float>(inverse_range), static_cast<float>(sigma)};
}

double median_range_m(const DepthView& view) {
  std::vector<double> ranges;
  for (const DepthView::Feature& feature : view.features) {
    if (feature.inverse_range > kKnownRangeSigmas * feature.sigma) ranges.push_back(1 / feature.inverse_range);
  }
  return ranges.empty() ? 0 : median_of(ranges);
}

/// Where the other camera should see a feature.
struct Prediction {
  Eigen::Vector3f ray = Eigen::Vector3f::Zero();  ///< Zero if it should not.
  double viewpoint_change = 0;
  double tolerance_rad = 0;
  bool is_matched = false;
};

std::vector<Prediction> predict(const PlacedView& a, const PlacedView& b) {
  const Pose T_b_a = b.T_world_cam.inverse() * a.T_world_cam;
  const double baseline_m = T_b_a.translation.norm();
  const double sigma_m = std::hypot(a.sigma_m, b.sigma_m);
  std::vector<Prediction> predictions;
  for (const DepthView::Feature& feature : a.view.features) {
    Prediction& prediction = predictions.emplace_back();
    const Vector3d sight = T_b_a.rotation * feature.ray.cast<double>() + feature.inverse_range * T_b_a.translation;
    const double blur_rad = 2 * feature.sigma * baseline_m / sight.norm();
    const auto pixel = b.view.camera.project(sight);
    if (!(blur_rad < kMostRangeBlurRad) || !pixel || !b.view.camera.contains(*pixel)) continue;
    prediction = {sight.normalized().cast<float>(), feature.inverse_range * baseline_m / std::min(sight.norm(), 1.0),
                  kDirectionToleranceRad + blur_rad + 2 * sigma_m * feature.inverse_range / sight.norm()};
  }
  return predictions;
}

void mark_matches(const PlacedView& a, const PlacedView& b, std::span<Prediction> predictions) {
  const auto offer = [&](size_t i, size_t j) {
    Prediction& p = predictions[i];
    if (!p.ray.isZero() && (p.ray - b.view.features[j].ray).norm() < p.tolerance_rad) p.is_matched = true;
  };
  // Only the robot's present view is described at several scales.
  const bool is_reversed = !b.place.rescaled.empty();
  const auto& [query, stored] = is_reversed ? std::tie(b.place, a.place) : std::tie(a.place, b.place);
  for (const auto& pair : kernels::near_pairs(query.descriptors, query.rescaled, stored.descriptors, kAlikeBits)) {
    is_reversed ? offer(pair.stored, pair.query) : offer(pair.query, pair.stored);
  }
  for (size_t i = 0; i < predictions.size(); ++i) {
    const int64_t id = a.view.features[i].landmark_id;
    if (id == kNoLandmark) continue;
    for (size_t j = 0; j < b.view.features.size(); ++j) {
      if (b.view.features[j].landmark_id == id) offer(i, j);
    }
  }
}

bool is_in_matched_region(const Prediction& point, std::span<const Prediction> expected) {
  std::array<std::pair<float, bool>, kRegionFeatures> nearest{};  // Each one's cosine, falling, and whether it matched.
  for (const Prediction& other : expected) {
    const float cosine = other.ray.dot(point.ray);
    if (cosine <= nearest.back().first) continue;
    nearest.back() = {cosine, other.is_matched};
    for (size_t i = kRegionFeatures - 1; i > 0 && nearest[i] > nearest[i - 1]; --i)
      std::swap(nearest[i], nearest[i - 1]);
  }
  return std::ranges::any_of(nearest, &std::pair<float, bool>::second);
}

}  // namespace

DepthView depth_view_of(const Snapshot& snapshot) {
  DepthView view{snapshot.window.mounts[0].camera, {}};
  const Pose T_world_cam = snapshot.newest_view();
  std::vector<Ray> rays;
  for (const SharedTrack& track : snapshot.tracks) {
    rays.clear();
    append_rays(snapshot.window, snapshot.observations_of(track), rays);
    view.features.push_back(feature_of(rays, track.landmark != kNoSlot ? &snapshot.landmarks[track.landmark] : nullptr,
                                       T_world_cam, snapshot.sigma_px / view.camera.focal_px()));
    view.features.back().landmark_id = track.landmark_id;
  }
  view.range_m = median_range_m(view);
  return view;
}

DepthView::Feature depth_of(const Odometry& odometry, const Track& track) {
  const RobotState& state = odometry.state();
  std::vector<Ray> rays(track.size());
  for (int i = 0; i < track.size(); ++i) rays[i] = track.ray(state.window, i);
  DepthView::Feature feature =
      feature_of(rays, odometry.holds(track) ? &state.position_of(track.landmark) : nullptr, odometry.T_world_cam(),
                 odometry.sigma_px() / state.window.mounts[0].camera.focal_px());
  feature.landmark_id = track.landmark_id;
  return feature;
}

DepthView depth_view_of(const Odometry& odometry, const Place* place) {
  const RobotState& state = odometry.state();
  DepthView view{state.window.mounts[0].camera, {}};
  const int newest = odometry.slots().back();
  const auto add = [&](const Track& track) { view.features.push_back(depth_of(odometry, track)); };
  const std::span<const Track> tracks = odometry.tracks();
  if (place != nullptr) {
    const Track unknown;
    for (const int64_t id : place->track_ids) {
      const auto track = std::ranges::lower_bound(tracks, id, {}, &Track::id);
      add(track != tracks.end() && track->id == id && track->misses == 0 ? *track : unknown);
    }
  } else {
    for (const Track& track : tracks) {
      if (track.landmark_id != kNoLandmark && track.seen_in(newest)) add(track);
    }
  }
  view.range_m = median_range_m(view);
  return view;
}

double viewpoint_change(const Pose& T_world_a, const Pose& T_world_b, double range_m) {
  return (T_world_a.translation - T_world_b.translation).norm() / range_m +
         (T_world_a.rotation.col(2) - T_world_b.rotation.col(2)).norm();
}

ViewComparison compare_views(const PlacedView& a, const PlacedView& b) {
  // One robot may name its landmarks while the other describes them.
  const auto has_ids = [](const DepthView& view) {
    return std::ranges::any_of(view.features, [](const auto& feature) { return feature.landmark_id != kNoLandmark; });
  };
  if ((a.place.descriptors.empty() || b.place.descriptors.empty()) && !(has_ids(a.view) && has_ids(b.view))) {
    return {};
  }
  std::vector<Prediction> expected = predict(a, b);
  mark_matches(a, b, expected);
  std::vector<double> changes;
  for (const Prediction& p : expected) {
    if (p.is_matched) changes.push_back(p.viewpoint_change);
  }
  const double most_change = std::max(kLikeViewpoint, changes.size() < kRegionFeatures ? 0 : median_of(changes));
  std::erase_if(expected, [&](const Prediction& p) {
    return p.ray.isZero() || p.viewpoint_change > most_change ||
           std::ranges::none_of(b.view.features, [&p](const DepthView::Feature& feature) {
             return (feature.ray - p.ray).squaredNorm() < kTexturedWithinRad * kTexturedWithinRad;
           });
  });
  const auto count = static_cast<double>(expected.size());
  if (expected.size() < kFewestExpected) return {};
  const auto seen =
      std::ranges::count_if(expected, [&](const Prediction& p) { return is_in_matched_region(p, expected); });
  const double matched = static_cast<double>(std::ranges::count(expected, true, &Prediction::is_matched)) / count;
  const double by_chance = std::min(std::pow(1 - matched, kRegionFeatures), kMostUnseenByChance);
  return {static_cast<int>(expected.size()), std::max(1 - static_cast<double>(seen) / count - by_chance, 0.0)};
}

}  // namespace covey
