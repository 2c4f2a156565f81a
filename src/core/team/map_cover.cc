#include "team/map_cover.h"

#include <algorithm>

#include "team/tie_trial.h"

namespace covey {
namespace {

/// A view within this change of viewpoint of a kept one adds little to it: nearly all their corners match.
constexpr double kCoveredViewpoint = 0.2;
/// So does one that can be compared with this many, which is twice what an update fuses. Without this limit, the five
/// dimensions of a viewpoint would take hours to fill in one room.
constexpr int kMostInReach = 8;

/// The viewpoints that are kept, in order of their x, so that a search need not go through all.
class Covered {
 public:
  void add(const Vantage& vantage) { by_x_.emplace(std::pair(vantage.world, x_of(vantage)), &vantage); }

  [[nodiscard]] bool covers(const Vantage& vantage) const {
    const double reach_m = kMostViewpointChange * vantage.range_m;
    const auto end = by_x_.upper_bound({vantage.world, x_of(vantage) + reach_m});
    int in_reach = 0;
    for (auto kept = by_x_.lower_bound({vantage.world, x_of(vantage) - reach_m}); kept != end; ++kept) {
      const double change = viewpoint_change(kept->second->T_world_cam, vantage.T_world_cam, vantage.range_m);
      if (change < kCoveredViewpoint || (change < kMostViewpointChange && ++in_reach == kMostInReach)) return true;
    }
    return false;
  }

 private:
  static double x_of(const Vantage& vantage) { return vantage.T_world_cam.translation.x(); }

  std::multimap<std::pair<WorldId, double>, const Vantage*> by_x_;
};

}  // namespace

void MapCover::offer(const SavedWindow& window) {
  if (window.is_loaded) return loaded_.push_back(&window);
  offer(window.id, window.vantage, [&window] { return window; });
}

void MapCover::offer(const SavedWindow::Id& id, const Vantage& vantage,
                     std::function<std::optional<SavedWindow>()> save) {
  if (vantage.range_m > 0) offers_.push_back({id, vantage, std::move(save)});
}

void MapCover::offer(const AnchorRecord& anchor) {
  const auto known = anchors_.find(anchor.name);
  if (known == anchors_.end() ? anchors_.size() < kMostAnchors : anchor.replaces(known->second))
    anchors_[anchor.name] = anchor;
}

SavedMap MapCover::choose(const std::map<WorldId, SavedMap::World>& worlds, const std::set<SavedWindow::Id>& outdated) {
  SavedMap map;
  Covered covered;
  std::set<SavedWindow::Id> settled = outdated;
  for (const SavedWindow* window : loaded_) {
    if (!settled.insert(window->id).second) continue;
    covered.add(window->vantage);
    map.windows.push_back(*window);
  }
  std::ranges::stable_sort(offers_, {}, [](const Offer& offer) { return offer.vantage.drift_m2; });
  for (const Offer& offer : offers_) {
    if (!settled.insert(offer.id).second || covered.covers(offer.vantage)) continue;
    std::optional<SavedWindow> window = offer.save();
    if (!window) continue;
    covered.add(offer.vantage);
    map.windows.push_back(std::move(*window));
  }
  for (const SavedWindow& window : map.windows) {
    map.worlds.try_emplace(window.vantage.world, worlds.at(window.vantage.world));
  }
  for (const auto& [name, anchor] : anchors_) {
    map.anchors.push_back(anchor);
    map.worlds.try_emplace(anchor.frame, worlds.at(anchor.frame));
  }
  return map;
}

}  // namespace covey
