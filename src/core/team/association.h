#pragma once

#include <functional>

#include "team/history.h"

namespace covey {

/// Knows which of the peers' tracks show the same landmark as one of this robot's.
class Association {
 public:
  /// Looks the current image up among the stored places, and links the tracks of those that pass verification. A place
  /// counts only if the query before this one found the peer at about the same point of its path. However large the
  /// team, it verifies places of only a few robots: this one, the likeliest others, and one of another world.
  void query(const Place& place, const History& history, const std::function<bool(WorldId)>& is_in_world);

  /// Whether the last query has left nothing open: it saw no place of another world, and none that awaits agreement
  /// while no other has linked any tracks.
  [[nodiscard]] bool is_settled() const { return is_settled_; }

  /// Call at each frame, so that long lists of sightings take turns.
  void next_turn() { ++turn_; }

  /// Forgets the links of tracks that are gone.
  void keep_only(std::span<const Track> tracks);

  /// Tells each track which of the robot's own past tracks it is linked to.
  void name_earlier_tracks(uint64_t own_session, std::span<Track> tracks) const;

  /// Appends stored sightings of the track's landmark: by landmark id if it has one, else by its links. Of very many it
  /// takes the first, the last, and a run of the others that changes at each turn.
  void append_sightings(const Track& track, const History& history, std::vector<Sighting>& sightings) const;

 private:
  struct Link {
    int64_t own_track;
    uint64_t peer;
    int64_t peer_track;
    bool operator==(const Link&) const = default;
  };
  struct Visit {
    uint64_t peer;
    int64_t frame;
  };

  /// One robot's places, best first.
  struct Shortlist {
    const StoredWindow* best;
    float priority;
    std::vector<PlaceCandidate> candidates;
  };

  [[nodiscard]] std::vector<Shortlist> shortlists(const Place& place, const History& history) const;
  void verify(const Place& place, const History& history, std::vector<PlaceCandidate>& candidates);

  std::vector<Link> links_;  ///< Sorted.
  std::vector<Visit> visits_;
  std::vector<Visit> earlier_visits_;
  uint32_t turn_ = 0;
  bool is_settled_ = false;
};

}  // namespace covey
