#include "team/association.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "vision/matching.h"

namespace covey {
namespace {

/// So many features rank the places about as well as all do. Verification takes all.
constexpr size_t kQueryFeatures = 80;
/// Of one robot's places, so many are ranked, and so many verified. Verifying is the slow part.
constexpr size_t kCandidates = 12;
constexpr int kVerifiedAtMost = 2;
/// Candidates that score at least this share of the best are tried in order of their drift, lowest first.
constexpr double kGoodScoreShare = 0.4;
/// Two places of a peer agree if they are at most this many of its windows apart.
constexpr int64_t kAgreeingWindows = 3;

/// One update has room for about so many peers' windows beside the robot's own.
constexpr int kPeersPerQuery = 2;
/// Agreement takes successive queries, so a peer that the last one found keeps its turn against slightly likelier ones.
constexpr float kVisitedBonus = 1.5F;
/// Of a long list of sightings: the first have the least drift, and the last are of robots that are here now.
constexpr size_t kFirstSightings = 32;
constexpr size_t kSightingsInTurn = 48;
constexpr size_t kLastSightings = 16;

}  // namespace

std::vector<Association::Shortlist> Association::shortlists(const Place& place, const History& history) const {
  constexpr int kMostPlaces = 1000;
  std::vector<Shortlist> lists;
  for (const PlaceCandidate& candidate : history.places().query(place, kMostPlaces, kQueryFeatures)) {
    const StoredWindow& window = history.window(candidate.place_id);
    const auto list = std::ranges::find(lists, window.peer(), [](const Shortlist& l) { return l.best->peer(); });
    if (list == lists.end()) {
      const bool was_visited = std::ranges::find(earlier_visits_, window.peer(), &Visit::peer) != earlier_visits_.end();
      lists.push_back({&window, candidate.score * (was_visited ? kVisitedBonus : 1), {candidate}});
    } else if (list->candidates.size() < kCandidates &&
               candidate.score >= kGoodScoreShare * list->candidates[0].score) {
      list->candidates.push_back(candidate);
    }
  }
  std::ranges::sort(lists, {}, [](const Shortlist& list) { return std::pair(-list.priority, list.best->id); });
  return lists;
}

void Association::query(const Place& place, const History& history, const std::function<bool(WorldId)>& is_in_world) {
  std::swap(visits_, earlier_visits_);
  visits_.clear();
  const size_t earlier_links = links_.size();
  int peers = 0;
  bool has_own = false;
  bool has_other_world = false;
  for (Shortlist& list : shortlists(place, history)) {
    const bool is_first_own = list.best->is_own && !std::exchange(has_own, true);
    const bool is_first_stranger = !is_in_world(list.best->home()) && !std::exchange(has_other_world, true);
    if (is_first_own || peers++ < kPeersPerQuery || is_first_stranger) verify(place, history, list.candidates);
  }
  is_settled_ = !has_other_world && (visits_.empty() || links_.size() > earlier_links);
  std::ranges::sort(links_, {},
                    [](const Link& link) { return std::tuple(link.own_track, link.peer, link.peer_track); });
  links_.erase(std::unique(links_.begin(), links_.end()), links_.end());
}

void Association::verify(const Place& place, const History& history, std::vector<PlaceCandidate>& candidates) {
  // The likeliest place is always tried; the others in order of what they would bring.
  std::ranges::sort(candidates.begin() + 1, candidates.end(), {}, [&history](const PlaceCandidate& candidate) {
    return std::pair(history.window(candidate.place_id).drift_m2, candidate.place_id);
  });
  candidates.resize(std::min<size_t>(candidates.size(), kVerifiedAtMost));

  for (const PlaceCandidate& candidate : candidates) {
    const StoredWindow& window = history.window(candidate.place_id);
    const std::vector<FeatureMatch> matches = match_places(place, window.place);
    if (matches.empty()) continue;
    const uint64_t peer = window.peer();
    const Visit visit{peer, window.snapshot->last_frame};
    visits_.push_back(visit);
    const int64_t reach = kAgreeingWindows * window.snapshot->frames;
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
  const auto take = [&sightings](std::span<const Sighting> found) {
    sightings.insert(sightings.end(), found.begin(), found.end());
  };
  const auto append = [&](std::span<const Sighting> found) {
    if (found.size() <= kFirstSightings + kSightingsInTurn + kLastSightings) return take(found);
    // All landmarks' runs begin at one window, so that they bring their matches to the same ones. Fibonacci hashing
    // spreads the turns over all.
    const auto middle = found.subspan(kFirstSightings, found.size() - kFirstSightings - kLastSightings);
    const auto first_id = static_cast<int>(0x1p-32 * (turn_ * 2654435769U) * history.windows_ever());
    const size_t first = std::ranges::lower_bound(middle, first_id, {}, &Sighting::window_id) - middle.begin();
    take(found.first(kFirstSightings));
    take(middle.subspan(std::min(first, middle.size() - kSightingsInTurn), kSightingsInTurn));
    take(found.last(kLastSightings));
  };
  if (track.landmark_id != kNoLandmark) return append(history.sightings_of_landmark(track.landmark_id));
  auto link = std::ranges::lower_bound(links_, track.id, {}, &Link::own_track);
  for (; link != links_.end() && link->own_track == track.id; ++link) {
    append(history.sightings_of_track(link->peer, link->peer_track));
  }
}

}  // namespace covey
