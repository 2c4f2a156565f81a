#include "team/history.h"

#include <algorithm>
#include <utility>

namespace covey {
namespace {

using SightingMap = std::unordered_map<int64_t, std::vector<Sighting>>;

std::span<const Sighting> look_up(const SightingMap& map, int64_t key) {
  const auto entry = map.find(key);
  return entry == map.end() ? std::span<const Sighting>() : entry->second;
}

void remove_sighting(SightingMap& map, int64_t key, const StoredWindow& window) {
  const auto entry = map.find(key);
  if (entry == map.end()) return;
  std::erase_if(entry->second, [&window](const Sighting& sighting) { return sighting.window == &window; });
  if (entry->second.empty()) map.erase(entry);
}

double drift_of(const Snapshot& snapshot) {
  constexpr double kLeverM = 3;
  const int col = snapshot.window.size() - kPoseSize;
  double drift = kLeverM * kLeverM * snapshot.covariance.variance(col + Navigation::kYaw);
  for (int axis = 0; axis < 3; ++axis) drift += snapshot.covariance.variance(col + axis);
  return drift;
}

}  // namespace

int History::peer_named(const std::string& name) {
  const auto index = std::ranges::find(peers_, name, &Peer::name) - peers_.begin();
  if (index == std::ssize(peers_)) peers_.emplace_back().name = name;
  return static_cast<int>(index);
}

void History::add(Snapshot snapshot) {
  const int index = peer_named(snapshot.sender);
  Peer& peer = peers_[index];
  const bool is_newest = peer.frames.empty() || snapshot.last_frame > *peer.frames.rbegin();
  if (peer.frames.contains(snapshot.last_frame) || !(is_newest || (keeps_past_ && snapshot.lasting))) return;

  const int id = next_id_;
  insert(index, std::move(snapshot));
  if (!is_newest) return;
  const int outdated = std::exchange(peer.newest, id);
  if (outdated >= 0 && !(keeps_past_ && window(outdated).snapshot.lasting)) erase(outdated);
}

void History::insert(int peer_index, Snapshot snapshot) {
  Peer& peer = peers_[peer_index];
  StoredWindow& window = windows_[next_id_];
  window = {next_id_, peer_index, peer.name == own_name_, {}, place_of(snapshot), drift_of(snapshot)};
  ++next_id_;
  window.snapshot = std::move(snapshot);
  window.snapshot.descriptors = std::vector<Descriptor>();  // The place has them now.
  peer.frames.insert(window.snapshot.last_frame);
  if (!window.place.descriptors.empty()) peer.places.add(window.id, window.place);

  for (int i = 0; i < std::ssize(window.snapshot.tracks); ++i) {
    const SharedTrack& track = window.snapshot.tracks[i];
    peer.by_track[track.id].push_back({&window, i});
    if (track.landmark_id != kNoLandmark) by_landmark_[track.landmark_id].push_back({&window, i});
  }
}

void History::erase(int id) {
  const StoredWindow& window = windows_.at(id);
  Peer& peer = peers_[window.peer];
  for (const SharedTrack& track : window.snapshot.tracks) {
    remove_sighting(peer.by_track, track.id, window);
    remove_sighting(by_landmark_, track.landmark_id, window);
  }
  if (!window.place.descriptors.empty()) peer.places.remove(id);
  peer.frames.erase(window.snapshot.last_frame);
  windows_.erase(id);
}

std::span<const Sighting> History::sightings_of_landmark(int64_t landmark_id) const {
  return look_up(by_landmark_, landmark_id);
}

std::span<const Sighting> History::sightings_of_track(int peer, int64_t track_id) const {
  return look_up(peers_[peer].by_track, track_id);
}

}  // namespace covey
