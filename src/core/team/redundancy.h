#pragma once

#include <utility>
#include <vector>

#include "wire/world_news.h"

namespace covey {

/// Finds, among many views, the one that would be missed least, and those that are like a given one.
class Redundancy {
 public:
  /// Of two like views, the one with more `drift_m2` goes first.
  void add(int id, WorldId world, const Pose& T_world_cam, double range_m, double drift_m2);
  void remove(int id);

  /// Of the two views that are most alike in position and direction. Needs a view.
  [[nodiscard]] int most_redundant();

  /// The views of a world within this `viewpoint_change` of a camera: each one's change, and its id.
  [[nodiscard]] std::vector<std::pair<double, int>> near(WorldId world, const Pose& T_world_cam, double range_m,
                                                         double most_change) const;

 private:
  struct Viewpoint {
    int id;
    WorldId world;
    Vector3d position;
    Vector3d direction;
    Vector3d target;  ///< The point ahead, at the usual range of the view.
    double drift_m2;
    /// No more than the distance to the nearest better view, which may have been removed since.
    double apart_m2;

    [[nodiscard]] bool is_worse_than(const Viewpoint& other) const {
      return drift_m2 != other.drift_m2 ? drift_m2 > other.drift_m2 : id > other.id;
    }
  };

  [[nodiscard]] static double distance_m2(const Viewpoint& a, const Viewpoint& b);

  std::vector<Viewpoint> views_;
};

}  // namespace covey
