#pragma once

#include "filter/robot_state.h"
#include "odometry/options.h"
#include "odometry/track_table.h"

namespace covey {

/// Gives out a state's landmark slots. Up to `slam_features` hold new landmarks while they are tracked. Up to
/// `map_landmarks` more keep some of them after that, spread over all that the robot has seen, to be tracked again.
class LandmarkMap {
 public:
  explicit LandmarkMap(const OdometryOptions& options)
      : most_mapped_(options.map_landmarks), entries_(options.slam_features + options.map_landmarks) {}

  void clear();

  /// How many new landmarks are tracked.
  [[nodiscard]] int tracked() const;

  /// Gives the track a slot for a new landmark. Needs fewer than `slam_features` to be tracked.
  void assign_slot(Track& track);

  /// The slot of the map's landmark that the track shows, if no other track has it; else kNoSlot.
  [[nodiscard]] int dormant_slot_of(const Track& track) const;
  void wake(int slot, Track& track);

  void count_sighting(int slot) { ++entries_[slot].sightings; }

  /// Parts a track from its landmark. Returns the slot that is to be emptied, which may be another one, or kNoSlot.
  [[nodiscard]] int release(const RobotState& state, Track& track, bool is_sound);

 private:
  struct Entry {
    bool is_tracked = false;
    bool is_mapped = false;
    int sightings = 0;
    int64_t landmark_id = kNoLandmark;
    std::vector<int64_t> track_ids;  ///< The first, and the latest few.
  };

  /// Of the two mapped landmarks that lie nearest to each other, the less seen.
  [[nodiscard]] int most_redundant(const RobotState& state) const;

  int most_mapped_;
  std::vector<Entry> entries_;  ///< By slot.
};

}  // namespace covey
