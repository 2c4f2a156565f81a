#pragma once

#include <vector>

#include "geometry/rotation.h"

namespace covey {

/// Finds the parts of the view that show something moving.
///
/// Most tracks on a moving thing fail their gate. The few that pass do so because they happen to move along their
/// epipolar lines, and they would drag the filter along. They are known by their neighbours.
class Movers {
 public:
  /// Forgets the verdicts that have become stale by this time.
  void advance_to(int64_t t_ns);

  /// Takes the verdict of a gate on a track that is now seen along `direction`, in the world.
  void add(int64_t track_id, const Vector3d& direction, bool passed);

  /// Whether most of the nearest other tracks have failed.
  [[nodiscard]] bool surround(int64_t track_id, const Vector3d& direction) const;

 private:
  struct Verdict {
    int64_t track_id;
    int64_t t_ns;
    Vector3d direction;
  };

  int64_t now_ns_ = 0;
  std::vector<Verdict> passed_;  ///< These two hold the last verdict of each track, by rising id.
  std::vector<Verdict> failed_;
};

}  // namespace covey
