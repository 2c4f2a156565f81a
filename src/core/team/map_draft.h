#pragma once

#include "frames/membership.h"
#include "team/map_shelf.h"

namespace covey {

/// All that a robot's map is made of, at one instant. It is quick to gather, and shares only what never changes, so the
/// map can be made on another thread.
class MapDraft {
 public:
  MapDraft(const MapShelf& shelf, const History& history, const Membership& membership);

  /// Adds a window that is not in the history.
  void add(std::shared_ptr<const Snapshot> snapshot, const Membership& membership);
  void add(const AnchorRecord& anchor, const Membership& membership);
  /// Each world keeps the surest.
  void add(EarthTie tie, const Membership& membership);

  /// The robot's maps, extended by its windows. Each frame becomes part of its world by the ties as they were.
  [[nodiscard]] SavedMap make() const;
  /// The windows that it has dropped from its maps, as the site no longer looks so.
  [[nodiscard]] const std::set<SavedWindow::Id>& outdated() const { return outdated_; }

 private:
  struct Frame {
    WorldId world;
    WorldTransform to_world;
  };

  void note(WorldId frame, const Membership& membership);

  std::vector<std::shared_ptr<const SharedMap>> maps_;
  std::vector<std::pair<std::shared_ptr<const Snapshot>, double>> windows_;  ///< With the range of each one's scene.
  std::vector<AnchorRecord> anchors_;
  std::map<WorldId, Frame> frames_;
  std::map<WorldId, SavedMap::World> worlds_;
  std::set<SavedWindow::Id> outdated_;
};

}  // namespace covey
