#include "team/map_shelf.h"

#include <algorithm>

#include "team/map_cover.h"
#include "team/merge_trial.h"

namespace covey {
namespace {

/// A rank rises by one when two groups of equal rank join, so no team comes near this.
constexpr uint32_t kFirstMapRank = 1U << 30U;
/// Enough for a look-alike place to come up beside the true one.
constexpr int kRecalledByAppearance = 4;
constexpr int kRecalledByPosition = 2;

/// Offers a window in the root of its group. `open` gives its snapshot, and `saved`, if given, keeps the result for the
/// next time.
void offer_in_root(MapCover& cover, const SavedWindow::Id& id, Vantage vantage, const WorldPlacement& placement,
                   const Atlas& atlas, std::function<std::optional<Snapshot>()> open,
                   std::optional<SavedWindow>* saved) {
  const std::optional<Atlas::Relocation> move = atlas.relocation(placement);
  if (move) vantage = {move->placement.world, move->transform.T * vantage.T_world_cam, vantage.range_m, INFINITY};
  cover.offer(id, vantage, [=, open = std::move(open)]() mutable -> std::optional<SavedWindow> {
    if (!move && saved != nullptr && *saved) return *saved;
    std::optional<Snapshot> snapshot = open();
    if (!snapshot || (move && !move_snapshot(*snapshot, move->transform))) return std::nullopt;
    vantage.drift_m2 = drift_of(*snapshot, vantage.range_m);
    std::optional<SavedWindow> window = save_window(std::move(*snapshot), vantage);
    if (!move && saved != nullptr) *saved = window;
    return window;
  });
}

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

bool MapShelf::has_world_in(WorldId root, const Atlas& atlas) const {
  return std::ranges::any_of(maps_, [&](const auto& map) {
    return std::ranges::any_of(map->saved().worlds,
                               [&](const auto& world) { return atlas.root_of(world.first) == root; });
  });
}

void MapShelf::recall(const Odometry& odometry, const Place* place, WorldId world, const Atlas& atlas,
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
      if (atlas.root_of(id) != world) continue;
      take(index.taken_near(id, atlas.to_root(id).T.inverse() * odometry.T_world_cam(),
                            MergeTrial::kMostViewpointChange, kRecalledByPosition));
    }
  }
}

std::pair<SavedMap, std::set<SavedWindow::Id>> MapShelf::extended(std::span<const History* const> histories,
                                                                  const Atlas& atlas) const {
  MapCover cover;
  std::map<WorldId, SavedMap::World> worlds;
  const auto name_root_of = [&](WorldId id) {
    const WorldId root = atlas.root_of(id);
    if (!worlds.contains(root)) worlds[root] = {atlas.name_of(root), static_cast<float>(atlas.age_s(root))};
  };
  for (const std::shared_ptr<const SharedMap>& map : maps_) {
    for (const SavedWindow& window : map->saved().windows) {
      const WorldId home = window.vantage.world;
      name_root_of(home);
      if (atlas.root_of(home) == home) {
        cover.offer(window);
      } else {
        offer_in_root(
            cover, window.id, window.vantage, {home, home}, atlas, [&window] { return window.open(); }, nullptr);
      }
    }
  }
  std::set<SavedWindow::Id> outdated;
  for (const History* history : histories) {
    for (const auto& entry : history->windows()) {
      const StoredWindow& window = entry.second;
      const SavedWindow::Id id{window.peer(), window.snapshot.last_frame};
      // What a merge that has since been undone made of a window says nothing of the site.
      if (window.is_mapped && window.outdated_for &&
          atlas.root_of(*window.outdated_for) == atlas.root_of(window.home())) {
        outdated.insert(id);
      }
      if (window.is_mapped || !window.snapshot.historical) continue;
      name_root_of(window.home());
      offer_in_root(
          cover, id, {window.world(), window.snapshot.newest_view(), window.view.range_m, window.drift_m2},
          window.snapshot.placement, atlas, [&window] { return window.as_sent(); }, &window.saved);
    }
  }
  SavedMap map = cover.choose(worlds, outdated);
  return {std::move(map), std::move(outdated)};
}

}  // namespace covey
