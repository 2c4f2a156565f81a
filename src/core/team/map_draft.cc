#include "team/map_draft.h"

#include "team/map_cover.h"

namespace covey {

MapDraft::MapDraft(const MapShelf& shelf, const History& history, const Membership& membership) : maps_(shelf.maps()) {
  for (const std::shared_ptr<const SharedMap>& map : maps_) {
    for (const auto& [id, world] : map->saved().worlds) note(id, membership);
  }
  const FrameGraph& graph = membership.graph();
  for (const auto& [id, window] : history.windows()) {
    // What a tie that has since been undone made of a window says nothing of the site.
    if (window.is_mapped && window.outdated_for &&
        graph.root_of(*window.outdated_for) == graph.root_of(window.home())) {
      outdated_.emplace(window.peer(), window.snapshot->last_frame);
    }
    if (window.is_mapped || !window.snapshot->historical) continue;
    note(window.home(), membership);
    windows_.emplace_back(window.snapshot, window.view.range_m);
  }
}

void MapDraft::note(WorldId frame, const Membership& membership) {
  if (frames_.contains(frame)) return;
  const WorldId world = membership.graph().root_of(frame);
  frames_.emplace(frame, Frame{world, membership.graph().to_root(frame)});
  worlds_.try_emplace(
      world, SavedMap::World{membership.atlas().name_of(world), static_cast<float>(membership.atlas().age_s(world))});
}

void MapDraft::add(std::shared_ptr<const Snapshot> snapshot, const Membership& membership) {
  note(snapshot->home, membership);
  const double range_m = depth_view_of(*snapshot).range_m;
  windows_.emplace_back(std::move(snapshot), range_m);
}

void MapDraft::add(const AnchorRecord& anchor, const Membership& membership) {
  note(anchor.frame, membership);
  anchors_.push_back(anchor);
}

void MapDraft::add(EarthTie tie, const Membership& membership) {
  note(tie.frame, membership);
  const Frame& frame = frames_.at(tie.frame);
  tie.to_level = tie.to_level * frame.to_world.inverse();
  tie.frame = frame.world;
  std::optional<EarthTie>& earth = worlds_.at(frame.world).earth;
  if (!earth || tie.is_surer_than(*earth)) earth = tie;
}

SavedMap MapDraft::make() const {
  MapCover cover;
  const auto offer = [&](const SavedWindow::Id& id, Vantage vantage, std::function<std::optional<Snapshot>()> open) {
    const Frame& frame = frames_.at(vantage.world);
    const bool moves = frame.world != vantage.world;
    const Eigen::Matrix4d tie = frame.to_world.covariance_at(vantage.T_world_cam.translation);
    vantage.drift_m2 += tie.diagonal().head<3>().sum() + vantage.range_m * vantage.range_m * tie(3, 3);
    vantage.T_world_cam = frame.to_world.T * vantage.T_world_cam;
    vantage.world = frame.world;
    cover.offer(id, vantage, [&frame, moves, vantage, open = std::move(open)]() -> std::optional<SavedWindow> {
      std::optional<Snapshot> snapshot = open();
      if (!snapshot || (moves && !move_snapshot(*snapshot, frame.to_world))) return std::nullopt;
      return save_window(std::move(*snapshot), vantage);
    });
  };
  for (const std::shared_ptr<const SharedMap>& map : maps_) {
    for (const SavedWindow& window : map->saved().windows) {
      if (frames_.at(window.vantage.world).world == window.vantage.world) {
        cover.offer(window);
      } else {
        offer(window.id, window.vantage, [&window] { return window.open(); });
      }
    }
  }
  for (const auto& [held, range_m] : windows_) {
    const Snapshot& snapshot = *held;
    offer({snapshot.key.session, snapshot.last_frame},
          {snapshot.home, snapshot.newest_view(), range_m, drift_of(snapshot, range_m)},
          [&snapshot] { return snapshot; });
  }
  for (AnchorRecord anchor : anchors_) {
    const Frame& frame = frames_.at(anchor.frame);
    frame.to_world.carry(anchor.T_frame_anchor, anchor.covariance);
    anchor.frame = frame.world;
    cover.offer(anchor);
  }
  return cover.choose(worlds_, outdated_);
}

}  // namespace covey
