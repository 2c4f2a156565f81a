#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "frames/atlas.h"
#include "frames/depth_view.h"
#include "frames/window_drift.h"
#include "team/redundancy.h"
#include "vision/place_index.h"
#include "wire/saved_map.h"

namespace covey {

/// A peer's snapshot, as this robot keeps it.
struct StoredWindow {
  int id = 0;                                ///< Rises in order of arrival.
  bool is_own = false;                       ///< From this robot's own past.
  std::shared_ptr<const Snapshot> snapshot;  ///< Shared with maps that are being made.
  Place place;
  DepthView view = {};
  WindowDrift drift = {};
  /// The variance that the window's drift gives a point at its usual range, in m^2.
  double drift_m2 = 0;
  int uses = 0;            ///< The updates that it was part of.
  int votes = 0;           ///< The times that it was tried as evidence for a tie or a loop.
  int rejections = 0;      ///< The updates in a row whose gate it has failed.
  bool is_mapped = false;  ///< From a saved map.
  int contradictions = 0;  ///< The views from its viewpoint, in a row, that have seen much that differs.
  /// The home of this robot, if those have shown that the site has changed.
  std::optional<WorldId> outdated_for = {};

  /// The frame that it is in, and stays in.
  [[nodiscard]] WorldId home() const { return snapshot->home; }
  [[nodiscard]] uint64_t peer() const { return snapshot->key.session; }
  /// Each use makes a window count as a twentieth less certain. The robot then takes turns among windows of like
  /// quality, whose errors average out, and does not copy the error of the single best.
  [[nodiscard]] double wear() const { return 1 + 0.05 * uses; }
  /// Whether the two hold pixels of one image.
  [[nodiscard]] bool overlaps(const StoredWindow& other) const {
    return peer() == other.peer() && snapshot->first_frame() <= other.snapshot->last_frame &&
           other.snapshot->first_frame() <= snapshot->last_frame;
  }
};

/// The variance that a window's drift gives a point at this range.
[[nodiscard]] double drift_of(const Snapshot& snapshot, double range_m);

/// One track of one stored window.
struct Sighting {
  const StoredWindow* window;
  int track;
  int window_id = 0;  ///< As in `window`, which is slow to reach in a long list.

  [[nodiscard]] const SharedTrack& shared() const { return window->snapshot->tracks[track]; }
};

/// What the peers have told: the newest window of each and, if wanted, their historical ones. Over its budget it
/// forgets the windows that are most like others. This is equation (30) of the paper.
class History {
 public:
  /// One run of one robot.
  struct Peer {
    std::unordered_map<int64_t, std::vector<Sighting>> by_track;
    std::map<int64_t, int> by_frame;    ///< The id of each stored window, by its last frame.
    std::map<uint32_t, int> by_number;  ///< The same for the historical ones, by the number in their key.
  };

  History(std::string own_name, bool keeps_past, size_t budget_bytes = SIZE_MAX)
      : own_name_(std::move(own_name)), keeps_past_(keeps_past), budget_bytes_(budget_bytes) {}

  /// Takes snapshots in any order. Repeats are ignored. Sightings from before the call become invalid.
  void add(Snapshot snapshot);
  /// The same for a window of a saved map. It is no longer any robot's own.
  void add_mapped(Snapshot snapshot);
  [[nodiscard]] bool holds(uint64_t peer, int64_t last_frame) const;

  /// Widens the windows that a tie has pulled by that much, once the tie has proved false: a few at each call, so that
  /// no frame is held up.
  void follow(const Atlas& atlas);

  /// In order of arrival.
  [[nodiscard]] std::span<const Sighting> sightings_of_landmark(int64_t landmark_id) const;
  [[nodiscard]] std::span<const Sighting> sightings_of_track(uint64_t peer, int64_t track_id) const;

  /// A historical window as it could be sent, if it is still here.
  [[nodiscard]] std::optional<Snapshot> find(const WindowKey& key) const;

  /// By their ids.
  [[nodiscard]] const std::map<int, StoredWindow>& windows() const { return windows_; }
  /// Of the same, by their ids. It is much quicker to search than they are.
  [[nodiscard]] const Redundancy& viewpoints() const { return redundancy_; }
  /// Of all windows that have descriptors, by their ids.
  [[nodiscard]] const PlaceIndex& places() const { return places_; }
  [[nodiscard]] const StoredWindow& window(int id) const { return windows_.at(id); }
  /// For the counts of what became of it. All else must stay as it is.
  [[nodiscard]] StoredWindow& window(int id) { return windows_.at(id); }
  [[nodiscard]] size_t size() const { return windows_.size(); }
  /// One more than the highest id so far.
  [[nodiscard]] int windows_ever() const { return next_id_; }
  /// An estimate of the memory in use, with the indexes.
  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  void insert(Snapshot snapshot, bool is_mapped);
  void keep_to_budget();
  void erase(int id);
  void measure(StoredWindow& window);

  std::string own_name_;
  bool keeps_past_;
  size_t budget_bytes_;
  size_t bytes_ = 0;
  std::map<uint64_t, Peer> peers_;
  std::map<int, StoredWindow> windows_;
  std::unordered_map<int64_t, std::vector<Sighting>> by_landmark_;
  PlaceIndex places_;
  std::set<int> misled_;
  int first_unchecked_ = 0;  ///< Windows from this id on have not been held against the atlas.
  int64_t revision_ = 0;     ///< Of the atlas, when they last were.
  Redundancy redundancy_;
  int next_id_ = 0;
};

}  // namespace covey
