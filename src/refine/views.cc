#include "refine/views.h"

#include <random>

#include "filter/median.h"
#include "refine/parallel.h"

namespace covey::refine {
namespace {

/// A range counts as known if it is good to a third.
constexpr double kKnownRangeSigmas = 3;

Descriptor descriptor_of(int64_t landmark_id) {
  std::minstd_rand seeds(static_cast<uint32_t>(landmark_id ^ landmark_id >> 31));
  Descriptor descriptor;
  for (uint64_t& word : descriptor) {
    word = (seeds() + static_cast<uint64_t>(landmark_id)) * 0x9e3779b97f4a7c15;
    word = (word ^ word >> 32U) * 0xbf58476d1ce4e5b9;
    word ^= word >> 29U;
  }
  return descriptor;
}

NodeView view_of(const Problem& problem, std::span<const Clone> clones, int node) {
  const Keyframe& keyframe = *problem.nodes[node].keyframe;
  const Chain& chain = problem.chain_of(node);
  NodeView view{node, problem.T_world_cam(node), {}, {chain.rig.mounts[0].camera, {}}, {}, {}};
  view.place.focal_px = static_cast<float>(view.depths.camera.reduced_focal_px());
  std::vector<double> ranges_m;
  for (int i = 0; i < std::ssize(keyframe.tracks[0]); ++i) {
    const TrackPoint& seen = keyframe.tracks[0][i];
    const int track = problem.nodes[node].tracks[i];
    const bool is_named = seen.landmark_id != kNoLandmark && keyframe.id % 2 == 0;
    if ((keyframe.descriptors.empty() && !is_named) || track == kNone || problem.tracks[track].landmark == kNone)
      continue;
    const std::optional<Ray> ray = problem.ray_of(clones, {node, 0, seen.u, seen.v});
    if (!ray) continue;
    const Point& point = problem.landmarks[problem.tracks[track].landmark];
    const HomogeneousPoint place = point.place.homogeneous();
    const double inverse_range = std::max(place.weight, 0.0) / place.sight_from(view.T_world_cam.translation).norm();
    const double sigma =
        std::hypot(problem.tracks[track].sigma_px, kCornerSigmaPx) / view.place.focal_px / point.baseline_m;
    if (inverse_range > kKnownRangeSigmas * sigma) ranges_m.push_back(1 / inverse_range);
    view.place.track_ids.push_back(seen.track_id);
    view.place.descriptors.push_back(keyframe.descriptors.empty() ? descriptor_of(seen.landmark_id)
                                                                  : keyframe.descriptors[i]);
    view.place.bearings.emplace_back(ray->direction.cast<float>());
    view.depths.features.push_back({(view.T_world_cam.rotation.transpose() * ray->direction).cast<float>(),
                                    static_cast<float>(inverse_range), static_cast<float>(sigma)});
    view.tracks.push_back(track);
    view.pixels.push_back(i);
  }
  view.depths.range_m = ranges_m.empty() ? 0 : median_of(ranges_m);
  return view;
}

}  // namespace

std::vector<NodeView> views_of(const Problem& problem) {
  const std::vector<Clone> clones = problem.clones();
  std::vector<NodeView> views(problem.nodes.size());
  parallel_for_many(problem.threads, views.size(),
                    [&](size_t i) { views[i] = view_of(problem, clones, static_cast<int>(i)); });
  std::erase_if(views, [](const NodeView& view) { return !(view.depths.range_m > 0); });
  return views;
}

}  // namespace covey::refine
