#include "team/redundancy.h"

#include <algorithm>
#include <utility>

namespace covey {

double Redundancy::distance_m2(const Viewpoint& view, const Viewpoint& better) {
  constexpr double kUnlike = 1e30;
  if (view.world != better.world || std::pair(better.drift_m2, better.id) >= std::pair(view.drift_m2, view.id)) {
    return kUnlike;
  }
  return std::fmin((view.position - better.position).squaredNorm() + (view.target - better.target).squaredNorm(),
                   kUnlike);
}

void Redundancy::add(int id, WorldId world, const Pose& T_world_cam, double drift_m2) {
  const Viewpoint added{id, world, T_world_cam.translation, T_world_cam * Vector3d(0, 0, 3), drift_m2};
  remove(id);
  for (Viewpoint& view : views_) {
    if (view.apart_m2 > 0) view.apart_m2 = std::min(view.apart_m2, distance_m2(view, added));
  }
  views_.push_back(added);
}

void Redundancy::remove(int id) {
  std::erase_if(views_, [id](const Viewpoint& view) { return view.id == id; });
}

// A distance is brought up to date only when it leads.
int Redundancy::most_redundant() {
  while (true) {
    Viewpoint& view = *std::ranges::min_element(views_, {}, &Viewpoint::apart_m2);
    double apart_m2 = INFINITY;
    for (const Viewpoint& other : views_) apart_m2 = std::min(apart_m2, distance_m2(view, other));
    if (apart_m2 <= view.apart_m2) return view.id;
    view.apart_m2 = apart_m2;
  }
}

}  // namespace covey
