#include "odometry/track_table.h"

#include <algorithm>
#include <cmath>

namespace covey {

std::optional<int> Track::index_in(int slot) const {
  for (int i = size() - 1; i >= 0; --i) {
    if (observations[i].slot == slot && observations[i].camera == 0) return i;
  }
  return std::nullopt;
}

// Each track has a noise of its own, drawn so that their residuals together follow Student's t.
double Track::weigh_in(double squared_distance, int degrees_of_freedom) {
  // Those of the usual heavy-tailed choice for Student's t.
  constexpr double kPriorFreedoms = 4;
  // A track's noise is that of its last ten uses or so.
  constexpr double kFade = 0.9;
  misfit = kFade * misfit + squared_distance;
  freedoms = kFade * freedoms + degrees_of_freedom;
  return std::sqrt(std::min((kPriorFreedoms + freedoms) / (kPriorFreedoms + misfit), 1.0));
}

Track* TrackTable::find(int64_t id) {
  const std::span<Track> live = tracks();
  const auto track = std::ranges::lower_bound(live, id, {}, &Track::id);
  return track != live.end() && track->id == id ? &*track : nullptr;
}

Track& TrackTable::find_or_add(int64_t id) {
  if (Track* track = find(id)) return *track;
  if (size_ == tracks_.size()) tracks_.emplace_back();
  size_t place = size_++;
  for (; place > 0 && tracks_[place - 1].id > id; --place) std::swap(tracks_[place - 1], tracks_[place]);
  Track& track = tracks_[place];
  track.id = id;
  track.landmark = kNoSlot;
  track.misses = 0;
  track.moves = false;
  track.misfit = track.freedoms = 0;
  track.residual.setZero();
  track.earlier_ids.clear();
  return track;
}

void TrackTable::observe(std::span<const TrackPoint> points, int slot, int camera_index, const Camera& camera) {
  for (const TrackPoint& point : points) {
    const auto bearing = camera.bearing({point.u, point.v});
    if (!bearing) continue;
    Track& track = find_or_add(point.track_id);
    if (track.seen_in(slot) && track.observations.back().camera == camera_index) continue;
    track.landmark_id = point.landmark_id;
    track.observations.push_back({static_cast<int16_t>(slot), static_cast<int16_t>(camera_index), point.u, point.v});
    track.bearings.push_back(*bearing);
  }
}

void TrackTable::forget(int slot) {
  const auto is_in_slot = [slot](const Observation& o) { return o.slot == slot; };
  size_t kept = 0;
  for (Track& track : tracks()) {
    // The pixels of one pose follow each other.
    const auto first = std::ranges::find_if(track.observations, is_in_slot);
    const auto end = std::find_if_not(first, track.observations.end(), is_in_slot);
    const auto from = static_cast<int>(first - track.observations.begin());
    const auto to = static_cast<int>(end - track.observations.begin());
    track.used -= std::clamp(track.used, from, to) - from;
    track.observations.erase(first, end);
    track.bearings.erase(track.bearings.begin() + from, track.bearings.begin() + to);
    if (track.observations.empty()) continue;
    if (&track != &tracks_[kept]) std::swap(track, tracks_[kept]);
    ++kept;
  }
  size_ = kept;
}

}  // namespace covey
