#pragma once

#include "team/history.h"

namespace covey {

/// Knows which of the peers' tracks show the same landmark as one of this robot's.
class Association {
 public:
  /// Looks the current image up in each peer's places, and links the tracks of those that pass verification. A place
  /// counts only if the query before this one found the peer at about the same point of its path.
  void query(const Place& place, const History& history);

  /// Forgets the links of tracks that are gone.
  void keep_only(std::span<const Track> tracks);

  /// Tells each track which of the robot's own past tracks it is linked to.
  void name_earlier_tracks(uint64_t own_session, std::span<Track> tracks) const;

  /// Appends all stored sightings of the track's landmark: by landmark id if it has one, else by its links.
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

  void query_peer(const Place& place, const History& history, uint64_t peer);

  std::vector<Link> links_;  ///< Sorted.
  std::vector<Visit> visits_;
  std::vector<Visit> earlier_visits_;
};

}  // namespace covey
