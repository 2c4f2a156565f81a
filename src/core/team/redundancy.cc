#include "team/redundancy.h"

#include <algorithm>
#include <utility>

namespace covey {

namespace {

constexpr double kUnlike = 1e30;

}  // namespace

double Redundancy::distance_m2(const Viewpoint& a, const Viewpoint& b) {
  const double apart_m2 = (a.position - b.position).squaredNorm() + (a.target - b.target).squaredNorm();
  return a.world == b.world && apart_m2 < kUnlike ? apart_m2 : kUnlike;
}

void Redundancy::add(int id, WorldId world, const Pose& T_world_cam, double range_m, double drift_m2) {
  Viewpoint added{
      id,       world,  T_world_cam.translation, T_world_cam.rotation.col(2), T_world_cam * Vector3d(0, 0, range_m),
      drift_m2, kUnlike};
  for (Viewpoint& view : views_) {
    const double apart_m2 = distance_m2(view, added);
    Viewpoint& worse = view.is_worse_than(added) ? view : added;
    worse.apart_m2 = std::min(worse.apart_m2, apart_m2);
  }
  views_.push_back(added);
}

std::vector<std::pair<double, int>> Redundancy::near(WorldId world, const Pose& T_world_cam, double range_m,
                                                     double most_change) const {
  std::vector<std::pair<double, int>> found;
  for (const Viewpoint& view : views_) {
    const double turn2 = (view.direction - T_world_cam.rotation.col(2)).squaredNorm();
    if (view.world != world || turn2 >= most_change * most_change) continue;
    const double change = (view.position - T_world_cam.translation).norm() / range_m + std::sqrt(turn2);
    if (change < most_change) found.emplace_back(change, view.id);
  }
  return found;
}

void Redundancy::remove(int id) {
  const auto view = std::ranges::find(views_, id, &Viewpoint::id);
  if (view == views_.end()) return;
  *view = views_.back();
  views_.pop_back();
}

// A distance is brought up to date only when it leads.
int Redundancy::most_redundant() {
  while (true) {
    Viewpoint& view = *std::ranges::min_element(views_, {}, &Viewpoint::apart_m2);
    double apart_m2 = kUnlike;
    for (const Viewpoint& other : views_) {
      if (view.is_worse_than(other)) apart_m2 = std::min(apart_m2, distance_m2(view, other));
    }
    if (apart_m2 <= view.apart_m2) return view.id;
    view.apart_m2 = apart_m2;
  }
}

}  // namespace covey
