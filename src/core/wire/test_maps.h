#pragma once

#include "wire/saved_map.h"
#include "wire/test_flight.h"

namespace covey::testing {

/// One window of the synthetic flight, said to be taken `x_m` along the x axis with the scene 4 m away.
inline SavedWindow saved_window_at(double x_m, int64_t last_frame, double drift_m2 = 1, WorldId world = 7) {
  static const Flight flight({});
  Snapshot snapshot = flight.snapshot("mapper", last_frame);
  for (const SharedTrack& track : snapshot.tracks) snapshot.descriptors.push_back({hash_of(std::to_string(track.id))});
  return save_window(snapshot, {world, {Matrix3d::Identity(), {x_m, 0, 0}}, 4, drift_m2}).value();
}

inline std::vector<uint8_t> small_map_bytes() {
  return encode_map({{{7, {"site@1", 30}}},
                     {saved_window_at(0, 12), saved_window_at(5, 24)},
                     {{.name = "door", .creator = "mapper", .frame = 7}}});
}

}  // namespace covey::testing
