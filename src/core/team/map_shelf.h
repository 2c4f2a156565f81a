#pragma once

#include <mutex>

#include "frames/membership.h"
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

  [[nodiscard]] const std::vector<std::shared_ptr<const SharedMap>>& maps() const { return maps_; }
  /// Whether the robot's world holds a map's.
  [[nodiscard]] bool has_world_in(const Membership& membership) const;

  /// Adds to the history the windows that look like the robot's view, and those that were taken where it believes
  /// itself to be. The first can bear a tie out, and only the second can refute it.
  void recall(const Odometry& odometry, const Place* place, const Membership& membership, History& history) const;

 private:
  std::vector<std::shared_ptr<const SharedMap>> maps_;
};

}  // namespace covey
