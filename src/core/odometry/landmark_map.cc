#include "odometry/landmark_map.h"

#include <algorithm>
#include <utility>

namespace covey {
namespace {

/// A bound on memory. Older tracks are seldom matched again.
constexpr size_t kMostTrackIds = 8;

}  // namespace

void LandmarkMap::clear() { entries_.assign(entries_.size(), {}); }

int LandmarkMap::tracked() const {
  return static_cast<int>(std::ranges::count_if(entries_, [](const Entry& e) { return e.is_tracked && !e.is_mapped; }));
}

void LandmarkMap::assign_slot(Track& track) {
  const auto free = std::ranges::find_if(entries_, [](const Entry& e) { return !e.is_tracked && !e.is_mapped; });
  free->sightings = 0;
  free->landmark_id = track.landmark_id;
  free->track_ids.clear();
  wake(static_cast<int>(free - entries_.begin()), track);
}

int LandmarkMap::dormant_slot_of(const Track& track) const {
  if (most_mapped_ == 0 || (track.landmark_id == kNoLandmark && track.earlier_ids.empty())) return kNoSlot;
  const auto entry = std::ranges::find_if(entries_, [&track](const Entry& e) {
    if (!e.is_mapped || e.is_tracked) return false;
    if (track.landmark_id != kNoLandmark) return e.landmark_id == track.landmark_id;
    return std::ranges::find_first_of(e.track_ids, track.earlier_ids) != e.track_ids.end();
  });
  return entry == entries_.end() ? kNoSlot : static_cast<int>(entry - entries_.begin());
}

void LandmarkMap::wake(int slot, Track& track) {
  Entry& entry = entries_[slot];
  entry.is_tracked = true;
  if (entry.track_ids.size() == kMostTrackIds) entry.track_ids.erase(entry.track_ids.begin() + 1);
  entry.track_ids.push_back(track.id);
  track.landmark = slot;
}

int LandmarkMap::release(const RobotState& state, Track& track, bool is_sound) {
  const int slot = std::exchange(track.landmark, kNoSlot);
  entries_[slot].is_tracked = false;
  entries_[slot].is_mapped = is_sound && most_mapped_ > 0;
  if (!entries_[slot].is_mapped) return slot;
  if (std::ranges::count(entries_, true, &Entry::is_mapped) <= most_mapped_) return kNoSlot;
  const int redundant = most_redundant(state);
  entries_[redundant].is_mapped = false;
  return redundant;
}

int LandmarkMap::most_redundant(const RobotState& state) const {
  int redundant = kNoSlot;
  double least_m2 = INFINITY;
  for (int a = 0; a < std::ssize(entries_); ++a) {
    if (!entries_[a].is_mapped || entries_[a].is_tracked) continue;
    if (redundant == kNoSlot) redundant = a;
    for (int b = 0; b < std::ssize(entries_); ++b) {
      if (a == b || !entries_[b].is_mapped || entries_[b].sightings < entries_[a].sightings) continue;
      const double apart_m2 = (state.position_of(a) - state.position_of(b)).squaredNorm();
      if (!(apart_m2 < least_m2)) continue;
      least_m2 = apart_m2;
      redundant = a;
    }
  }
  return redundant;
}

}  // namespace covey
