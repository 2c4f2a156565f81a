#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "team/snapshot.h"
#include "vision/place_index.h"

namespace covey {

/// A peer's snapshot, as this robot keeps it.
struct StoredWindow {
  int id = 0;  ///< Rises in order of arrival.
  int peer = 0;
  bool is_own = false;  ///< From this robot's own past.
  Snapshot snapshot;
  Place place;
  /// The variance of a point a few metres away that the window's drift causes, in m^2. Low for a good anchor.
  double drift_m2 = 0;
  int uses = 0;  ///< The updates that it was part of.

  /// Whether the two hold pixels of one image.
  [[nodiscard]] bool overlaps(const StoredWindow& other) const {
    return peer == other.peer && snapshot.first_frame() <= other.snapshot.last_frame &&
           other.snapshot.first_frame() <= snapshot.last_frame;
  }
};

/// One track of one stored window.
struct Sighting {
  StoredWindow* window;
  int track;

  [[nodiscard]] const SharedTrack& shared() const { return window->snapshot.tracks[track]; }
};

/// What the peers have told: the newest window of each and, if wanted, all their lasting ones.
class History {
 public:
  struct Peer {
    std::string name;
    PlaceIndex places;
    std::unordered_map<int64_t, std::vector<Sighting>> by_track;
    std::set<int64_t> frames;  ///< The last frame of each stored window.
    int newest = -1;           ///< The id of its newest window.
  };

  History(std::string own_name, bool keeps_past) : own_name_(std::move(own_name)), keeps_past_(keeps_past) {}

  /// Takes snapshots in any order. Repeats are ignored. Sightings from before the call become invalid.
  void add(Snapshot snapshot);

  [[nodiscard]] std::span<const Sighting> sightings_of_landmark(int64_t landmark_id) const;
  [[nodiscard]] std::span<const Sighting> sightings_of_track(int peer, int64_t track_id) const;

  [[nodiscard]] const std::deque<Peer>& peers() const { return peers_; }
  [[nodiscard]] const StoredWindow& window(int id) const { return windows_.at(id); }
  [[nodiscard]] size_t size() const { return windows_.size(); }

 private:
  int peer_named(const std::string& name);
  void insert(int peer, Snapshot snapshot);
  void erase(int id);

  std::string own_name_;
  bool keeps_past_;
  std::deque<Peer> peers_;
  std::map<int, StoredWindow> windows_;
  std::unordered_map<int64_t, std::vector<Sighting>> by_landmark_;
  int next_id_ = 0;
};

}  // namespace covey
