#pragma once

#include <deque>

#include "filter/filter.h"
#include "odometry/track_table.h"

namespace covey {

/// One camera that stays in place sees no depth, so its tracks cannot hold the position. This finds such times, and
/// states that the camera is where it was a window ago. The camera may turn meanwhile.
class RestDetector {
 public:
  /// `is_aided` says that landmarks hold the position even at rest.
  explicit RestDetector(bool is_aided) : is_aided_(is_aided) {}

  /// Call at each frame with the turn since the last, in the IMU's frame, as the gyro alone measured it.
  void add_turn(const Matrix3d& R_before_now) { R_gyro_imu_ = R_gyro_imu_ * R_before_now; }

  /// Whether the camera has stayed in place between the poses in two slots: the tracks show no parallax, neither there
  /// nor over some seconds, and the filter does not know better. If so, appends the rows that say it.
  bool detect(const Filter& filter, const Body& body, std::span<const Track> tracks, int old_slot, int new_slot,
              const ImuNoise& noise, Rows& rows);

 private:
  struct Flow {
    Vector3d bearing;
    Vector3d change;
  };
  /// A past frame's bearings, by rising track id, turned by the gyro's rotation.
  struct Reference {
    int64_t t_ns;
    std::vector<std::pair<int64_t, Vector3d>> bearings;
  };

  [[nodiscard]] bool is_window_still(const Filter& filter, const Body& body, std::span<const Track> tracks,
                                     int old_slot, int new_slot);
  [[nodiscard]] bool creeps(const Filter& filter, const Body& body, std::span<const Track> tracks, int new_slot,
                            const ImuNoise& noise);
  [[nodiscard]] bool shows_parallax(double tolerance_rad);

  bool is_aided_;
  std::vector<Flow> flows_;
  Matrix3d R_gyro_imu_ = Matrix3d::Identity();
  std::deque<Reference> references_;  ///< From frames at which the window was still.
};

/// Appends `camera position in new_slot - in old_slot = 0`, with noise `sigma_m`.
void append_rest_rows(const Body& body, int old_slot, int new_slot, double sigma_m, Rows& rows);

}  // namespace covey
