#pragma once

#include "frames/depth_view.h"
#include "refine/problem.h"

namespace covey::refine {

/// What a node's first camera shows, for recognizing it. The place, the ranges and the tracks run in parallel.
struct NodeView {
  int node = 0;
  Pose T_world_cam;
  Place place;
  DepthView depths;
  std::vector<int> tracks;
  std::vector<int> pixels;  ///< Their indices in the keyframe.
};

/// Of the nodes that have descriptors or landmark ids, and know their scene's range; in the order of the nodes. An id
/// stands for a descriptor that only the same id matches.
[[nodiscard]] std::vector<NodeView> views_of(const Problem& problem);

/// Calls `visit(view, change)` for each of `views` that is within a change of viewpoint of a camera.
template <class Visit>
void for_each_view_near(std::span<const NodeView> views, const Pose& T_world_cam, double range_m, double most_change,
                        Visit visit) {
  const double reach_m2 = std::pow(most_change * range_m, 2);
  for (const NodeView& view : views) {
    if ((view.T_world_cam.translation - T_world_cam.translation).squaredNorm() > reach_m2) continue;
    const double change = viewpoint_change(view.T_world_cam, T_world_cam, range_m);
    if (change < most_change) visit(view, change);
  }
}

}  // namespace covey::refine
