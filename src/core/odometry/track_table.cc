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
  size_t kept = 0;
  for (Track& track : tracks()) {
    int left = 0;
    for (int i = 0, used = track.used; i < track.size(); ++i) {
      if (track.observations[i].slot == slot) {
        track.used -= static_cast<int>(i < used);
      } else if (left++ != i) {
        track.observations[left - 1] = track.observations[i];
        track.bearings[left - 1] = track.bearings[i];
      }
    }
    track.observations.resize(left);
    track.bearings.resize(left);
    if (track.observations.empty()) continue;
    if (&track != &tracks_[kept]) std::swap(track, tracks_[kept]);
    ++kept;
  }
  size_ = kept;
}

}  // namespace covey
