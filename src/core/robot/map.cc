#include "covey/map.h"

#include <algorithm>

#include "filter/even_selection.h"
#include "robot/map_impl.h"
#include "team/map_cover.h"

namespace covey {
namespace {

/// A landmark is shown if its range is good to this share.
constexpr float kShownRangeShare = 0.05F;
/// A window adds at least about so many landmarks, so a selection need not open all.
constexpr size_t kLandmarksPerWindow = 20;

}  // namespace

Map::Map() : Map(std::make_shared<const Impl>(SavedMap())) {}
Map::Map(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

Map Map::from_bytes(std::vector<uint8_t> bytes) {
  return Map(std::make_shared<const Impl>(decode_map(std::move(bytes))));
}

std::vector<uint8_t> Map::to_bytes() const { return encode_map(impl_->saved()); }

Map Map::join(std::span<const Map> maps) {
  MapCover cover;
  std::map<WorldId, SavedMap::World> worlds;
  std::set<SavedWindow::Id> outdated;
  for (const Map& map : maps) {
    const SavedMap& saved = map.impl_->saved();
    for (const auto& [id, world] : saved.worlds) {
      std::optional<EarthTie>& earth = worlds.try_emplace(id, world).first->second.earth;
      if (world.earth && (!earth || world.earth->is_surer_than(*earth))) earth = world.earth;
    }
    outdated.insert(map.impl_->outdated().begin(), map.impl_->outdated().end());
    for (const SavedWindow& window : saved.windows) cover.offer(window);
    for (const AnchorRecord& anchor : saved.anchors) cover.offer(anchor);
  }
  return Map(std::make_shared<const Impl>(cover.choose(worlds, outdated), outdated));
}

std::vector<MapWorld> Map::worlds() const {
  std::map<WorldId, MapWorld> by_id;
  for (const SavedWindow& window : impl_->saved().windows) {
    const Vector3d& position = window.vantage.T_world_cam.translation;
    MapWorld& world = by_id[window.vantage.world];
    if (world.windows == 0) world = {impl_->saved().worlds.at(window.vantage.world).name, 0, position, position};
    ++world.windows;
    world.lowest = world.lowest.cwiseMin(position);
    world.highest = world.highest.cwiseMax(position);
  }
  std::vector<MapWorld> worlds;
  worlds.reserve(by_id.size());
  for (auto& [id, world] : by_id) worlds.push_back(std::move(world));
  std::ranges::stable_sort(worlds, std::greater(), &MapWorld::windows);
  return worlds;
}

std::vector<Anchor> Map::anchors() const {
  std::vector<Anchor> anchors;
  for (const AnchorRecord& anchor : impl_->saved().anchors) {
    if (anchor.is_removed) continue;
    anchors.push_back({anchor.name, anchor.creator, impl_->saved().worlds.at(anchor.frame).name, anchor.T_frame_anchor,
                       anchor.covariance});
  }
  return anchors;
}

std::vector<Eigen::Vector3d> Map::landmarks(const std::string& world, size_t most) const {
  std::vector<const SavedWindow*> windows;
  for (const SavedWindow& window : impl_->saved().windows) {
    if (impl_->saved().worlds.at(window.vantage.world).name == world) windows.push_back(&window);
  }
  keep_even_selection(windows, most / kLandmarksPerWindow + 1);

  std::vector<Eigen::Vector3d> points;
  std::set<std::pair<uint64_t, int64_t>> shown;  // A track may be in several windows of its robot.
  for (const SavedWindow* window : windows) {
    const std::optional<Snapshot> snapshot = window->open();
    if (!snapshot) continue;
    const DepthView view = depth_view_of(*snapshot);
    for (size_t i = 0; i < view.features.size(); ++i) {
      const DepthView::Feature& feature = view.features[i];
      if (!(feature.sigma < kShownRangeShare * feature.inverse_range)) continue;
      if (!shown.emplace(window->id.first, snapshot->tracks[i].id).second) continue;
      points.push_back(snapshot->newest_view() * (feature.ray / feature.inverse_range).cast<double>().eval());
    }
  }
  keep_even_selection(points, most);
  return points;
}

}  // namespace covey
