#pragma once

#include <mutex>

#include "team/history.h"
#include "team/map_index.h"

namespace covey {

/// A map as robots share it.
class SharedMap {
 public:
  explicit SharedMap(SavedMap saved, std::set<SavedWindow::Id> outdated = {})
      : saved_(std::move(saved)), outdated_(std::move(outdated)) {}

  [[nodiscard]] const SavedMap& saved() const { return saved_; }
  /// The windows that its robot has dropped from the maps that it was given, as the site no longer looks so.
  [[nodiscard]] const std::set<SavedWindow::Id>& outdated() const { return outdated_; }
  /// It is built at the first call.
  [[nodiscard]] const MapIndex& index() const;

 private:
  SavedMap saved_;
  std::set<SavedWindow::Id> outdated_;
  mutable std::once_flag is_indexed_;
  mutable std::optional<MapIndex> index_;
};

/// The saved maps of one robot. Each is a teammate that has gone home: its windows join the history when they bear on
/// what the robot sees, and from there take the same path as a live peer's.
class MapShelf {
 public:
  /// The map's worlds outrank all that robots begin, and those of later maps.
  void add(std::shared_ptr<const SharedMap> map, Atlas& atlas);

  [[nodiscard]] size_t size() const { return maps_.size(); }
  /// Whether this root is of a group that holds a map's world.
  [[nodiscard]] bool has_world_in(WorldId root, const Atlas& atlas) const;

  /// Adds to the history the windows that look like the robot's view, and those that were taken where it believes
  /// itself to be. The first can bear a merge out, and only the second can refute it.
  void recall(const Odometry& odometry, const Place* place, WorldId world, const Atlas& atlas, History& history) const;

  /// These maps, extended by the windows of these histories.
  [[nodiscard]] std::pair<SavedMap, std::set<SavedWindow::Id>> extended(std::span<const History* const> histories,
                                                                        const Atlas& atlas) const;

 private:
  std::vector<std::shared_ptr<const SharedMap>> maps_;
};

}  // namespace covey
