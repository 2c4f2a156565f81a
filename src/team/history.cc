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

/// With a share for each track's entries in the maps, and each descriptor's in the place and its index.
size_t bytes_of(const StoredWindow& window) {
  const Snapshot& snapshot = window.snapshot;
  const size_t bytes = 2000 + snapshot.covariance.packed.size() * sizeof(float) +
                       snapshot.window.clones.size() * sizeof(Clone) + snapshot.landmarks.size() * sizeof(Vector3d) +
                       snapshot.observations.size() * sizeof(Observation) +
                       snapshot.tracks.size() * (sizeof(SharedTrack) + 110) + window.place.descriptors.size() * 240;
  return std::max<size_t>(bytes, 20'000);
}

Pose newest_view(const Snapshot& snapshot) {
  return snapshot.window.T_world_cam(static_cast<int>(snapshot.window.clones.size()) - 1, 0);
}

}  // namespace

void History::add(Snapshot snapshot) {
  const std::map<int64_t, int>& stored = peers_[snapshot.key.session].by_frame;
  const bool is_newest = stored.empty() || snapshot.last_frame > stored.rbegin()->first;
  if (stored.contains(snapshot.last_frame) || !(is_newest || (keeps_past_ && snapshot.lasting))) return;

  const int outdated = is_newest && !stored.empty() ? stored.rbegin()->second : -1;
  insert(std::move(snapshot));
  if (outdated >= 0 && !(keeps_past_ && window(outdated).snapshot.lasting)) erase(outdated);
  while (bytes_ > budget_bytes_) erase(redundancy_.most_redundant());
}

void History::count_world(WorldId world, int change) {
  worlds_[world] += change;
  if (worlds_[world] == 0) worlds_.erase(world);
}

void History::insert(Snapshot snapshot) {
  Peer& peer = peers_[snapshot.key.session];
  StoredWindow& window = windows_[next_id_];
  window = {next_id_, snapshot.sender == own_name_, {}, place_of(snapshot), drift_of(snapshot)};
  ++next_id_;
  window.snapshot = std::move(snapshot);
  window.snapshot.descriptors = std::vector<Descriptor>();  // The place has them now.
  window.snapshot.world = {window.snapshot.world.id, {}, 0, 0, {}};
  window.snapshot.wants = std::vector<WindowKey>();
  peer.by_frame.emplace(window.snapshot.last_frame, window.id);
  if (!window.place.descriptors.empty()) peer.places.add(window.id, window.place);
  count_world(window.snapshot.world.id, 1);
  redundancy_.add(window.id, window.snapshot.world.id, newest_view(window.snapshot), window.drift_m2);
  bytes_ += bytes_of(window);

  for (int i = 0; i < std::ssize(window.snapshot.tracks); ++i) {
    const SharedTrack& track = window.snapshot.tracks[i];
    (track.landmark_id != kNoLandmark ? by_landmark_[track.landmark_id] : peer.by_track[track.id])
        .push_back({&window, i});
  }
}

void History::erase(int id) {
  const StoredWindow& window = windows_.at(id);
  Peer& peer = peers_.at(window.peer());
  for (const SharedTrack& track : window.snapshot.tracks) {
    remove_sighting(peer.by_track, track.id, window);
    remove_sighting(by_landmark_, track.landmark_id, window);
  }
  if (!window.place.descriptors.empty()) peer.places.remove(id);
  peer.by_frame.erase(window.snapshot.last_frame);
  if (peer.by_frame.empty()) peers_.erase(window.peer());
  count_world(window.snapshot.world.id, -1);
  redundancy_.remove(id);
  bytes_ -= bytes_of(window);
  windows_.erase(id);
}

void History::follow(const Atlas& atlas) {
  constexpr size_t kMovedAtOnce = 8;
  const auto is_merged = [&atlas](WorldId world) { return atlas.root_of(world) != world; };
  if (std::ranges::none_of(worlds_, [&](const auto& world) { return is_merged(world.first); })) return;
  std::vector<int> ids;
  for (auto entry = windows_.begin(); entry != windows_.end() && ids.size() < kMovedAtOnce; ++entry) {
    if (is_merged(entry->second.snapshot.world.id)) ids.push_back(entry->first);
  }
  for (const int id : ids) {
    StoredWindow& window = windows_.at(id);
    Snapshot& snapshot = window.snapshot;
    if (!move_snapshot(snapshot, atlas.to_root(snapshot.world.id))) {
      erase(id);
      continue;
    }
    count_world(snapshot.world.id, -1);
    snapshot.world.id = atlas.root_of(snapshot.world.id);
    count_world(snapshot.world.id, 1);
    window.drift_m2 = drift_of(snapshot);
    redundancy_.add(id, snapshot.world.id, newest_view(snapshot), window.drift_m2);
  }
}

std::optional<Snapshot> History::find(const WindowKey& key) const {
  const auto peer = peers_.find(key.session);
  if (peer == peers_.end()) return std::nullopt;
  for (const auto& [frame, id] : peer->second.by_frame) {
    const StoredWindow& stored = window(id);
    if (!stored.snapshot.lasting || stored.snapshot.key.number != key.number) continue;
    Snapshot snapshot = stored.snapshot;
    snapshot.descriptors = stored.place.descriptors;
    return snapshot;
  }
  return std::nullopt;
}

std::span<const Sighting> History::sightings_of_landmark(int64_t landmark_id) const {
  return look_up(by_landmark_, landmark_id);
}

std::span<const Sighting> History::sightings_of_track(uint64_t peer, int64_t track_id) const {
  const auto entry = peers_.find(peer);
  return entry == peers_.end() ? std::span<const Sighting>() : look_up(entry->second.by_track, track_id);
}

}  // namespace covey
