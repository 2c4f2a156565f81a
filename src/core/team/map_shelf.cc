#include "team/map_shelf.h"

#include <algorithm>

#include "team/tie_trial.h"

namespace covey {
namespace {

/// A rank rises by one when two groups of equal rank join, so no team comes near this.
constexpr uint32_t kFirstMapRank = 1U << 30U;
/// Enough for a look-alike place to come up beside the true one.
constexpr int kRecalledByAppearance = 4;
constexpr int kRecalledByPosition = 2;

}  // namespace

const MapIndex& SharedMap::index() const {
  std::call_once(is_indexed_, [this] { index_.emplace(saved_); });
  return index_.value();
}

void MapShelf::add(std::shared_ptr<const SharedMap> map, Atlas& atlas) {
  WorldNews news;
  for (const auto& [id, world] : map->saved().worlds) {
    news.worlds.push_back({id, world.name, kFirstMapRank - static_cast<uint32_t>(maps_.size()), world.age_s});
  }
  atlas.hear(news);
  static_cast<void>(map->index());  // No frame is to wait for it.
  maps_.push_back(std::move(map));
}

bool MapShelf::has_world_in(const Membership& membership) const {
  return std::ranges::any_of(maps_, [&](const auto& map) {
    return std::ranges::any_of(map->saved().worlds,
                               [&](const auto& world) { return membership.is_in_world(world.first); });
  });
}

void MapShelf::recall(const Odometry& odometry, const Place* place, const Membership& membership,
                      History& history) const {
  for (const std::shared_ptr<const SharedMap>& map : maps_) {
    const auto take = [&](const std::vector<int>& windows) {
      for (const int index : windows) {
        const SavedWindow& window = map->saved().windows[index];
        if (history.holds(window.id.first, window.id.second)) continue;
        if (std::optional<Snapshot> snapshot = window.open()) history.add_mapped(std::move(*snapshot));
      }
    };
    const MapIndex& index = map->index();
    take(place != nullptr ? index.that_look_like(*place, kRecalledByAppearance)
                          : index.that_name(odometry.tracks(), kRecalledByAppearance));
    for (const auto& [id, part] : map->saved().worlds) {
      if (!membership.is_in_world(id)) continue;
      take(index.taken_near(id, membership.T_home_near(id).inverse() * odometry.T_world_cam(), kMostViewpointChange,
                            kRecalledByPosition));
    }
  }
}

}  // namespace covey
