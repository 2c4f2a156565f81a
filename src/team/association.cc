#include "team/association.h"

#include <algorithm>
#include <tuple>

#include "vision/matching.h"

namespace covey {
namespace {

constexpr int kCandidates = 12;
constexpr int kVerifiedAtMost = 2;
/// Candidates that score at least this share of the best are tried in order of their drift, lowest first.
constexpr double kGoodScoreShare = 0.4;
/// Two places of a peer agree if they are at most this many of its windows apart.
constexpr int64_t kAgreeingWindows = 3;

}  // namespace

void Association::query(const Place& place, const History& history) {
  std::swap(visits_, earlier_visits_);
  visits_.clear();
  for (const auto& peer : history.peers()) query_peer(place, history, peer.first);
  std::ranges::sort(links_, {},
                    [](const Link& link) { return std::tuple(link.own_track, link.peer, link.peer_track); });
  links_.erase(std::unique(links_.begin(), links_.end()), links_.end());
}

void Association::query_peer(const Place& place, const History& history, uint64_t peer) {
  std::vector<PlaceCandidate> candidates = history.peers().at(peer).places.query(place, kCandidates);
  if (candidates.empty()) return;
  const double good_score = kGoodScoreShare * candidates.front().score;
  std::erase_if(candidates, [good_score](const PlaceCandidate& candidate) { return candidate.score < good_score; });
  // The likeliest place is always tried; the others in order of what they would bring.
  std::ranges::sort(candidates.begin() + 1, candidates.end(), {}, [&history](const PlaceCandidate& candidate) {
    return std::pair(history.window(candidate.place_id).drift_m2, candidate.place_id);
  });
  candidates.resize(std::min<size_t>(candidates.size(), kVerifiedAtMost));

  for (const PlaceCandidate& candidate : candidates) {
    const StoredWindow& window = history.window(candidate.place_id);
    const std::vector<FeatureMatch> matches = match_places(place, window.place);
    if (matches.empty()) continue;
    const Visit visit{peer, window.snapshot.last_frame};
    visits_.push_back(visit);
    const int64_t reach = kAgreeingWindows * window.snapshot.frames;
    if (std::ranges::none_of(earlier_visits_, [&](const Visit& earlier) {
          return earlier.peer == peer && std::abs(earlier.frame - visit.frame) <= reach;
        })) {
      continue;
    }
    for (const FeatureMatch& match : matches) {
      links_.push_back({place.track_ids[match.query], peer, window.place.track_ids[match.stored]});
    }
  }
}

void Association::keep_only(std::span<const Track> tracks) {
  std::erase_if(links_, [tracks](const Link& link) {
    return !std::ranges::binary_search(tracks, link.own_track, {}, &Track::id);
  });
}

void Association::name_earlier_tracks(uint64_t own_session, std::span<Track> tracks) const {
  for (Track& track : tracks) track.earlier_ids.clear();
  for (const Link& link : links_) {
    if (link.peer != own_session) continue;
    const auto track = std::ranges::lower_bound(tracks, link.own_track, {}, &Track::id);
    if (track != tracks.end() && track->id == link.own_track) track->earlier_ids.push_back(link.peer_track);
  }
}

void Association::append_sightings(const Track& track, const History& history, std::vector<Sighting>& sightings) const {
  const auto append = [&sightings](std::span<const Sighting> found) {
    sightings.insert(sightings.end(), found.begin(), found.end());
  };
  if (track.landmark_id != kNoLandmark) return append(history.sightings_of_landmark(track.landmark_id));
  auto link = std::ranges::lower_bound(links_, track.id, {}, &Link::own_track);
  for (; link != links_.end() && link->own_track == track.id; ++link) {
    append(history.sightings_of_track(link->peer, link->peer_track));
  }
}

}  // namespace covey
