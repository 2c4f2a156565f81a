#include "refine/loops.h"

#include <set>

#include "frames/view_alignment.h"
#include "refine/parallel.h"
#include "vision/matching.h"
#include "vision/place_index.h"

namespace covey::refine {
namespace {

/// Views of one stretch that are nearer in time share their tracks, and are one visit.
constexpr double kVisitS = 3;
constexpr int kCandidates = 24;
constexpr size_t kVisitsTried = 4;

/// Up to this change of viewpoint some corners still look the same.
constexpr double kWidestViewpoint = 1.0;
constexpr size_t kViewsProjected = 8;
/// Of 256. Geometry has ruled out nearly all rivals, so this is lax.
constexpr int kProjectedBits = 64;
/// In the sigmas of the two tracks.
constexpr double kMeetingSigmas = 2;

/// Adds a view unless there is one that is less than `gap_s` from it in its stretch.
void add_if_apart(const Problem& problem, const NodeView& view, double gap_s, std::vector<const NodeView*>& views) {
  const auto is_near = [&](const NodeView* other) {
    return &problem.stretch_of(other->node) == &problem.stretch_of(view.node) &&
           std::abs(problem.seconds_between(other->node, view.node)) < gap_s;
  };
  if (std::ranges::none_of(views, is_near)) views.push_back(&view);
}

std::optional<Loop> verify(const Problem& problem, const NodeView& earlier, const NodeView& later) {
  std::vector<FeatureMatch> pairs = match_places(later.place, earlier.place);
  std::vector<RayMatch> rays;
  rays.reserve(pairs.size());
  for (const auto& [ours, theirs] : pairs) {
    rays.push_back({later.place.bearings[ours].cast<double>(), earlier.depths.features[theirs]});
  }
  const double sigma_px = std::hypot(problem.nodes[later.node].keyframe->pixel_sigma_px, 1.0);
  const std::optional<ViewAlignment> found = align_view(rays, earlier.T_world_cam, sigma_px / later.place.focal_px);
  if (!found) return std::nullopt;
  Loop loop{earlier.node,
            later.node,
            earlier.T_world_cam.inverse() * Pose{found->yaw * later.T_world_cam.rotation, found->position},
            earlier.depths.range_m,
            std::sqrt(found->covariance.diagonal().head<3>().maxCoeff()),
            std::sqrt(found->covariance(3, 3)),
            {}};
  for (const int i : found->inliers)
    loop.matches.push_back({earlier.tracks[pairs[i].stored], later.tracks[pairs[i].query]});
  return loop;
}

/// The first, a middle and the last ray of each track.
struct TrackRays {
  std::array<Ray, 3> rays;
  int first_node = 0;
  int last_node = 0;
};

std::vector<TrackRays> rays_of_tracks(const Problem& problem) {
  const std::vector<Clone> clones = problem.clones();
  std::vector<TrackRays> all(problem.tracks.size());
  parallel_for_many(problem.threads, all.size(), [&](size_t t) {
    const std::span<const Pixel> pixels = problem.pixels_of(problem.tracks[t]);
    const auto of_first_camera = static_cast<size_t>(std::ranges::count(pixels, 0, &Pixel::camera));
    for (size_t i = 0; i < 3; ++i) {
      all[t].rays[i] = problem.ray_of(clones, pixels[i * (of_first_camera - 1) / 2])
                           .value_or(Ray{Vector3d::Zero(), Vector3d::UnitZ()});
    }
    all[t].first_node = pixels.front().node;
    all[t].last_node = pixels[of_first_camera - 1].node;
  });
  return all;
}

bool meet(const TrackRays& a, const TrackRays& b, double tolerance_rad) {
  // One image does not show a corner twice.
  if (a.first_node <= b.last_node && b.first_node <= a.last_node) return false;
  const std::array rays{a.rays[0], a.rays[2], b.rays[0], b.rays[1], b.rays[2], a.rays[1]};
  const HomogeneousPoint point = fit_inverse_depth(rays).point.homogeneous();
  return point.weight >= 0 && std::ranges::all_of(rays, [&](const Ray& ray) {
           return (point.sight_from(ray.origin).normalized() - ray.direction).norm() < tolerance_rad;
         });
}

void match_views(const Problem& problem, std::span<const TrackRays> rays, const NodeView& a, const NodeView& b,
                 std::vector<TrackMatch>& matches) {
  std::vector<kernels::NearPair> pairs =
      kernels::near_pairs(a.place.descriptors, {}, b.place.descriptors, kProjectedBits);
  std::ranges::stable_sort(pairs, {}, &kernels::NearPair::bits);
  const double tolerance_rad =
      kMeetingSigmas * std::hypot(std::hypot(problem.chain_of(a.node).sigma_px, kCornerSigmaPx) / a.place.focal_px,
                                  std::hypot(problem.chain_of(b.node).sigma_px, kCornerSigmaPx) / b.place.focal_px);
  const Eigen::Vector3f baseline = (a.T_world_cam.translation - b.T_world_cam.translation).cast<float>();
  std::vector<bool> is_taken(a.tracks.size() + b.tracks.size());
  for (const auto& [i, j, bits] : pairs) {
    if (is_taken[i] || is_taken[a.tracks.size() + j]) continue;
    // A quick test first, which a rolling shutter may miss by some pixels.
    const DepthView::Feature& feature = a.depths.features[i];
    const Eigen::Vector3f sight = a.place.bearings[i] + feature.inverse_range * baseline;
    if ((sight.normalized() - b.place.bearings[j]).norm() >
        4 * (tolerance_rad + std::min(feature.sigma, 10.0F) * baseline.norm() / sight.norm())) {
      continue;
    }
    const TrackMatch match{a.tracks[i], b.tracks[j]};
    const bool is_known = problem.tracks[match.first].leader == problem.tracks[match.second].leader;
    if (!is_known && !meet(rays[match.first], rays[match.second], tolerance_rad)) continue;
    is_taken[i] = is_taken[a.tracks.size() + j] = true;
    if (!is_known) matches.push_back(match);
  }
}

template <class T>
std::vector<T> joined(std::vector<std::vector<T>> parts) {
  std::vector<T> all;
  for (std::vector<T>& part : parts) std::ranges::move(part, std::back_inserter(all));
  return all;
}

}  // namespace

Pose Loop::correction(const Problem& problem) const {
  return drift_between(problem.T_world_cam(later), problem.T_world_cam(earlier) * T_earlier_later);
}

std::vector<Loop> find_loops(const Problem& problem, std::span<const NodeView> views) {
  std::vector<std::vector<const NodeView*>> candidates(views.size());
  PlaceIndex index;
  for (int i = 0, stored = 0; i < std::ssize(views); ++i) {
    for (; &problem.stretch_of(views[stored].node) != &problem.stretch_of(views[i].node) ||
           problem.seconds_between(views[stored].node, views[i].node) > kVisitS;
         ++stored) {
      index.add(stored, views[stored].place);
    }
    for (const PlaceCandidate& candidate : index.query(views[i].place, kCandidates)) {
      if (candidates[i].size() < kVisitsTried) add_if_apart(problem, views[candidate.place_id], kVisitS, candidates[i]);
    }
  }
  std::vector<std::vector<Loop>> loops(views.size());
  parallel_for(problem.threads, views.size(), [&](size_t i) {
    for (const NodeView* earlier : candidates[i]) {
      if (std::optional<Loop> loop = verify(problem, *earlier, views[i])) loops[i].push_back(std::move(*loop));
    }
  });
  return joined(std::move(loops));
}

std::vector<TrackMatch> match_by_projection(const Problem& problem, std::span<const NodeView> views) {
  const std::vector<TrackRays> rays = rays_of_tracks(problem);
  std::vector<std::vector<TrackMatch>> matches(views.size());
  parallel_for(problem.threads, views.size(), [&](size_t i) {
    const NodeView& view = views[i];
    std::vector<std::pair<double, const NodeView*>> near;
    for_each_view_near(views.first(i), view.T_world_cam, view.depths.range_m, kWidestViewpoint,
                       [&](const NodeView& other, double change) {
                         if (problem.stretch_of(other.node).root == problem.stretch_of(view.node).root)
                           near.emplace_back(change, &other);
                       });
    std::ranges::sort(near);
    std::vector<const NodeView*> chosen;
    for (size_t k = 0; k < near.size() && chosen.size() < kViewsProjected; ++k) {
      add_if_apart(problem, *near[k].second, kVisitS / 4, chosen);
    }
    for (const NodeView* other : chosen) match_views(problem, rays, view, *other, matches[i]);
  });
  return joined(std::move(matches));
}

}  // namespace covey::refine
