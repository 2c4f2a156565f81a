#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "team/redundancy.h"
#include "team/snapshot.h"
#include "vision/place_index.h"

namespace covey {

/// A peer's snapshot, as this robot keeps it.
struct StoredWindow {
  int id = 0;           ///< Rises in order of arrival.
  bool is_own = false;  ///< From this robot's own past.
  Snapshot snapshot;
  Place place;
  /// The variance of a point a few metres away that the window's drift causes, in m^2. Low for a good anchor.
  double drift_m2 = 0;
  int uses = 0;  ///< The updates that it was part of.

  [[nodiscard]] uint64_t peer() const { return snapshot.key.session; }
  /// Whether the two hold pixels of one image.
  [[nodiscard]] bool overlaps(const StoredWindow& other) const {
    return peer() == other.peer() && snapshot.first_frame() <= other.snapshot.last_frame &&
           other.snapshot.first_frame() <= snapshot.last_frame;
  }
};

/// One track of one stored window.
struct Sighting {
  StoredWindow* window;
  int track;
  int window_id = 0;  ///< As in `window`, which is slow to reach in a long list.

  [[nodiscard]] const SharedTrack& shared() const { return window->snapshot.tracks[track]; }
};

/// What the peers have told: the newest window of each and, if wanted, their lasting ones. Over its budget it forgets
/// the windows that are most like others.
class History {
 public:
  /// One run of one robot.
  struct Peer {
    std::unordered_map<int64_t, std::vector<Sighting>> by_track;
    std::map<int64_t, int> by_frame;    ///< The id of each stored window, by its last frame.
    std::map<uint32_t, int> by_number;  ///< The same for the lasting ones, by the number in their key.
  };

  History(std::string own_name, bool keeps_past, size_t budget_bytes = SIZE_MAX)
      : own_name_(std::move(own_name)), keeps_past_(keeps_past), budget_bytes_(budget_bytes) {}

  /// Takes snapshots in any order. Repeats are ignored. Sightings from before the call become invalid.
  void add(Snapshot snapshot);

  /// Moves windows into the root of their world: a few at each call, so that no frame is held up.
  void follow(const Atlas& atlas);

  /// In order of arrival.
  [[nodiscard]] std::span<const Sighting> sightings_of_landmark(int64_t landmark_id) const;
  [[nodiscard]] std::span<const Sighting> sightings_of_track(uint64_t peer, int64_t track_id) const;

  /// A lasting window as it could be sent, if it is still here.
  [[nodiscard]] std::optional<Snapshot> find(const WindowKey& key) const;

  [[nodiscard]] bool has_other_world_than(WorldId world) const { return worlds_.size() > worlds_.count(world); }
  /// Of all windows that have descriptors, by their ids.
  [[nodiscard]] const PlaceIndex& places() const { return places_; }
  [[nodiscard]] const StoredWindow& window(int id) const { return windows_.at(id); }
  [[nodiscard]] size_t size() const { return windows_.size(); }
  /// One more than the highest id so far.
  [[nodiscard]] int windows_ever() const { return next_id_; }
  /// An estimate of the memory in use, with the indexes.
  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  void insert(Snapshot snapshot);
  void erase(int id);
  void enter_world(const StoredWindow& window);
  void leave_world(const StoredWindow& window);

  std::string own_name_;
  bool keeps_past_;
  size_t budget_bytes_;
  size_t bytes_ = 0;
  std::map<uint64_t, Peer> peers_;
  std::map<int, StoredWindow> windows_;
  std::unordered_map<int64_t, std::vector<Sighting>> by_landmark_;
  PlaceIndex places_;
  std::map<WorldId, std::set<int>> worlds_;  ///< The windows in each.
  Redundancy redundancy_;
  int next_id_ = 0;
};

}  // namespace covey
