#pragma once

#include "filter/filter.h"
#include "odometry/track_table.h"

namespace covey {

/// One camera that stays in place sees no depth, so its tracks cannot hold the position. This finds such times, and
/// states that the camera is where it was a window ago. The camera may turn meanwhile.
class RestDetector {
 public:
  /// Whether the camera has stayed in place between the poses in two slots: the tracks show no parallax, and the filter
  /// does not know better. If so, appends the rows that say it.
  bool detect(const Filter& filter, const Body& body, std::span<const Track> tracks, int old_slot, int new_slot,
              Rows& rows);

 private:
  struct Flow {
    Vector3d bearing;
    Vector3d change;
  };

  [[nodiscard]] bool shows_parallax(double tolerance_rad);

  std::vector<Flow> flows_;
};

/// Appends `camera position in new_slot - in old_slot = 0`, with noise `sigma_m`.
void append_rest_rows(const Body& body, int old_slot, int new_slot, double sigma_m, Rows& rows);

}  // namespace covey
