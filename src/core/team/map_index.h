#pragma once

#include "vision/place_index.h"
#include "wire/saved_map.h"

namespace covey {

/// Finds the windows of a saved map that bear on one view. All results are indices of its windows, the best first.
class MapIndex {
 public:
  explicit MapIndex(const SavedMap& map);

  [[nodiscard]] std::vector<int> that_look_like(const Place& place, int most) const;
  [[nodiscard]] std::vector<int> that_name(std::span<const Track> tracks, int most) const;
  /// Those taken within `most_change` of this viewpoint, whatever they show.
  [[nodiscard]] std::vector<int> taken_near(WorldId world, const Pose& T_world_cam, double most_change, int most) const;

 private:
  /// Small, as all are gone through.
  struct Spot {
    Eigen::Vector3f position;
    Eigen::Vector3f axis;
    float range_m;
    int window;
  };

  PlaceIndex places_;
  std::vector<std::pair<int64_t, int>> by_landmark_;  ///< Sorted.
  std::map<WorldId, std::vector<Spot>> spots_;
};

}  // namespace covey
