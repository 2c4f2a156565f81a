#include "team/map_index.h"

#include <algorithm>

namespace covey {
namespace {

/// The index of a large map takes only the oldest features of each window, so that it is built within seconds. That
/// is enough to propose a window, which is then matched by all of its features.
constexpr size_t kMostIndexedFeatures = 3'000'000;
constexpr size_t kFewestIndexedPerWindow = 30;
constexpr int kMostWindowsPerLandmark = 32;

/// Of pairs of a cost and a window.
std::vector<int> cheapest(std::vector<std::pair<float, int>>& costs, int most) {
  const auto last = costs.begin() + std::min<ptrdiff_t>(most, std::ssize(costs));
  std::ranges::partial_sort(costs, last);
  std::vector<int> windows;
  for (auto cost = costs.begin(); cost != last; ++cost) windows.push_back(cost->second);
  return windows;
}

}  // namespace

MapIndex::MapIndex(const SavedMap& map) {
  const size_t each = std::max(kFewestIndexedPerWindow, kMostIndexedFeatures / (map.windows.size() + 1));
  size_t features = 0;
  for (const SavedWindow& window : map.windows) {
    features += std::min(each, window.descriptor_bytes.size() / sizeof(Descriptor));
  }
  places_.reserve(features);
  Place place;
  for (int i = 0; i < std::ssize(map.windows); ++i) {
    const SavedWindow& window = map.windows[i];
    place.descriptors = window.descriptors(each);
    if (!place.descriptors.empty()) places_.add(i, place);
    for (const int64_t id : window.landmark_ids(each)) by_landmark_.emplace_back(id, i);
    const Pose& pose = window.vantage.T_world_cam;
    spots_[window.vantage.world].push_back({pose.translation.cast<float>(), pose.rotation.col(2).cast<float>(),
                                            static_cast<float>(window.vantage.range_m), i});
  }
  std::ranges::sort(by_landmark_);
}

std::vector<int> MapIndex::that_look_like(const Place& place, int most) const {
  std::vector<int> windows;
  for (const PlaceCandidate& candidate : places_.query(place, most)) windows.push_back(candidate.place_id);
  return windows;
}

std::vector<int> MapIndex::that_name(std::span<const Track> tracks, int most) const {
  std::map<int, float> counts;
  for (const Track& track : tracks) {
    auto entry = std::ranges::lower_bound(by_landmark_, std::pair(track.landmark_id, 0));
    for (int taken = 0; taken < kMostWindowsPerLandmark && entry != by_landmark_.end(); ++taken, ++entry) {
      if (entry->first != track.landmark_id) break;
      ++counts[entry->second];
    }
  }
  std::vector<std::pair<float, int>> costs;
  costs.reserve(counts.size());
  for (const auto& [window, count] : counts) costs.emplace_back(-count, window);
  return cheapest(costs, most);
}

// The measure is that of viewpoint_change().
std::vector<int> MapIndex::taken_near(WorldId world, const Pose& T_world_cam, double most_change, int most) const {
  const auto spots = spots_.find(world);
  if (spots == spots_.end()) return {};
  const Eigen::Vector3f position = T_world_cam.translation.cast<float>();
  const Eigen::Vector3f axis = T_world_cam.rotation.col(2).cast<float>();
  const auto limit = static_cast<float>(most_change);
  std::vector<std::pair<float, int>> changes;
  for (const Spot& spot : spots->second) {
    const float apart_m2 = (spot.position - position).squaredNorm();
    if (apart_m2 > limit * limit * spot.range_m * spot.range_m) continue;
    const float change = std::sqrt(apart_m2) / spot.range_m + (spot.axis - axis).norm();
    if (change < limit) changes.emplace_back(change, spot.window);
  }
  return cheapest(changes, most);
}

}  // namespace covey
