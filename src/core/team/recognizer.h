#pragma once

#include "team/association.h"
#include "team/map_shelf.h"
#include "team/options.h"

namespace covey {

/// Describes a robot's view when that is needed, and now and then searches the stored windows for it.
class Recognizer {
 public:
  explicit Recognizer(const TeamOptions& options) : period_s_(options.query_period_s) {}

  /// Call at each frame that was tracked.
  void next_frame();

  /// A search that may end in a tie or a loop is urgent. Otherwise the tracks that the last one has linked last a
  /// while.
  [[nodiscard]] bool is_due(int64_t now_ns, bool is_urgent) const;

  void describe(const Odometry& odometry);
  /// Links the robot's tracks with those of the windows that show the same place. Windows of `maps` that may do so come
  /// into `history` first.
  void search(Odometry& odometry, MapShelf& maps, Membership& membership, History& history);

  /// Of this frame; null unless it was described, and shows enough.
  [[nodiscard]] const Place* place() const { return place_ ? &*place_ : nullptr; }
  [[nodiscard]] const Association& association() const { return association_; }

 private:
  double period_s_;
  std::optional<int64_t> searched_ns_;
  std::optional<Place> place_;
  Association association_;
};

}  // namespace covey
