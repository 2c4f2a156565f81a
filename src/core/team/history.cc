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
  std::vector<Sighting>& list = entry->second;
  const auto first = std::ranges::lower_bound(list, window.id, {}, &Sighting::window_id);
  list.erase(first, std::ranges::upper_bound(first, list.end(), window.id, {}, &Sighting::window_id));
  if (entry->second.empty()) map.erase(entry);
}

/// With a share for each track's entries in the maps, and each descriptor's in the place and its index.
size_t bytes_of(const StoredWindow& window) {
  const Snapshot& snapshot = *window.snapshot;
  const size_t bytes = 2000 + snapshot.covariance.packed.size() * sizeof(float) +
                       snapshot.window.clones.size() * sizeof(Clone) + snapshot.landmarks.size() * sizeof(Vector3d) +
                       snapshot.observations.size() * sizeof(Observation) +
                       snapshot.tracks.size() * (sizeof(SharedTrack) + sizeof(DepthView::Feature) + 110) +
                       window.place.descriptors.size() * 272 + window.drift.factor.size() * sizeof(double);
  return std::max<size_t>(bytes, 20'000);
}

}  // namespace

double drift_of(const Snapshot& snapshot, double range_m) {
  const int col = snapshot.window.size() - kPoseSize;
  double drift = range_m * range_m * snapshot.covariance.variance(col + Navigation::kYaw);
  for (int axis = 0; axis < 3; ++axis) drift += snapshot.covariance.variance(col + axis);
  return drift;
}

void History::add(Snapshot snapshot) {
  const std::map<int64_t, int>& stored = peers_[snapshot.key.session].by_frame;
  const bool is_newest = stored.empty() || snapshot.last_frame > stored.rbegin()->first;
  if (stored.contains(snapshot.last_frame) || !(is_newest || (keeps_past_ && snapshot.historical))) return;

  const int outdated = is_newest && !stored.empty() ? stored.rbegin()->second : -1;
  insert(std::move(snapshot), false);
  if (outdated >= 0 && !(keeps_past_ && window(outdated).snapshot->historical)) erase(outdated);
  keep_to_budget();
}

void History::add_mapped(Snapshot snapshot) {
  snapshot.sender += " (map)";
  insert(std::move(snapshot), true);
  keep_to_budget();
}

bool History::holds(uint64_t peer, int64_t last_frame) const {
  const auto entry = peers_.find(peer);
  return entry != peers_.end() && entry->second.by_frame.contains(last_frame);
}

void History::keep_to_budget() {
  while (bytes_ > budget_bytes_) erase(redundancy_.most_redundant());
}

void History::measure(StoredWindow& window) {
  window.drift = window_drift_of(*window.snapshot);
  window.drift_m2 = drift_of(*window.snapshot, window.view.range_m);
  redundancy_.add(window.id, window.home(), window.snapshot->newest_view(), window.view.range_m, window.drift_m2);
}

void History::insert(Snapshot snapshot, bool is_mapped) {
  Peer& peer = peers_[snapshot.key.session];
  StoredWindow& window = windows_[next_id_];
  window = {next_id_, !is_mapped && snapshot.sender == own_name_, {}, place_of(snapshot), depth_view_of(snapshot)};
  window.is_mapped = is_mapped;
  ++next_id_;
  snapshot.wants = std::vector<WindowKey>();
  window.snapshot = std::make_shared<const Snapshot>(std::move(snapshot));
  peer.by_frame.emplace(window.snapshot->last_frame, window.id);
  if (window.snapshot->historical) peer.by_number.emplace(window.snapshot->key.number, window.id);
  if (!window.place.descriptors.empty()) places_.add(window.id, window.place);
  measure(window);
  bytes_ += bytes_of(window);

  for (int i = 0; i < std::ssize(window.snapshot->tracks); ++i) {
    const SharedTrack& track = window.snapshot->tracks[i];
    (track.landmark_id != kNoLandmark ? by_landmark_[track.landmark_id] : peer.by_track[track.id])
        .push_back({&window, i, window.id});
  }
}

void History::erase(int id) {
  const StoredWindow& window = windows_.at(id);
  Peer& peer = peers_.at(window.peer());
  for (const SharedTrack& track : window.snapshot->tracks) {
    remove_sighting(peer.by_track, track.id, window);
    remove_sighting(by_landmark_, track.landmark_id, window);
  }
  places_.remove(id);
  if (window.snapshot->historical) peer.by_number.erase(window.snapshot->key.number);
  peer.by_frame.erase(window.snapshot->last_frame);
  if (peer.by_frame.empty()) peers_.erase(window.peer());
  redundancy_.remove(id);
  misled_.erase(id);
  bytes_ -= bytes_of(window);
  windows_.erase(id);
}

void History::follow(const Atlas& atlas) {
  // Each costs a Cholesky factorization, and together they take about one frame's time.
  constexpr size_t kWidenedAtOnce = 8;
  const auto is_false_for = [&atlas](const StoredWindow& window) {
    return
        [&atlas, root = atlas.root_of(window.home())](const Pull& pull) { return atlas.root_of(pull.frame) != root; };
  };
  if (std::exchange(revision_, atlas.revision()) != atlas.revision()) first_unchecked_ = 0;
  for (auto entry = windows_.lower_bound(first_unchecked_); entry != windows_.end(); ++entry) {
    if (std::ranges::any_of(entry->second.snapshot->pulls, is_false_for(entry->second))) misled_.insert(entry->first);
  }
  first_unchecked_ = next_id_;

  for (size_t widened = 0; widened < kWidenedAtOnce && !misled_.empty(); ++widened) {
    StoredWindow& window = windows_.at(misled_.extract(misled_.begin()).value());
    Snapshot snapshot = *window.snapshot;
    Eigen::Matrix4d widening = Eigen::Matrix4d::Zero();
    for (const Pull& pull : snapshot.pulls) {
      if (is_false_for(window)(pull)) widening += pull.drift * pull.drift.transpose();
    }
    std::erase_if(snapshot.pulls, is_false_for(window));
    if (!move_snapshot(snapshot, WorldTransform::known_at({}, window.drift.position, widening))) {
      erase(window.id);
      continue;
    }
    window.snapshot = std::make_shared<const Snapshot>(std::move(snapshot));
    redundancy_.remove(window.id);
    measure(window);
  }
}

std::optional<Snapshot> History::find(const WindowKey& key) const {
  const auto peer = peers_.find(key.session);
  if (peer == peers_.end() || !peer->second.by_number.contains(key.number)) return std::nullopt;
  return *window(peer->second.by_number.at(key.number)).snapshot;
}

std::span<const Sighting> History::sightings_of_landmark(int64_t landmark_id) const {
  return look_up(by_landmark_, landmark_id);
}

std::span<const Sighting> History::sightings_of_track(uint64_t peer, int64_t track_id) const {
  const auto entry = peers_.find(peer);
  return entry == peers_.end() ? std::span<const Sighting>() : look_up(entry->second.by_track, track_id);
}

}  // namespace covey
