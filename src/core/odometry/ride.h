#pragma once

#include <optional>

#include "covey/estimate.h"
#include "filter/robot_state.h"

namespace covey {

/// Follows surroundings that move, such as a lift's cabin.
///
/// The accelerometer feels their acceleration and the camera does not, so at first it passes for a change of the bias.
/// But a bias does not come back. The filter stays in the cabin's frame, and what the cabin has travelled is added to
/// the uncertainty of the estimates.
class Ride {
 public:
  /// Call when the accelerometer's bias may be about to change.
  void suspect(const Navigation& state);

  /// Takes the state before and after a frame's update.
  void follow(const Navigation& propagated, const Navigation& updated);

  /// Whether the surroundings have proved to move.
  [[nodiscard]] bool is_under_way() const { return is_under_way_; }
  /// Whether they have come to rest again.
  [[nodiscard]] bool has_arrived() const { return has_arrived_; }
  [[nodiscard]] double travelled_m() const { return travelled_.norm(); }

  void widen(Estimate& estimate) const;

 private:
  std::optional<Vector3d> usual_bias_;
  int64_t first_ns_ = 0;
  int64_t last_ns_ = 0;
  Vector3d velocity_ = Vector3d::Zero();
  Vector3d travelled_ = Vector3d::Zero();
  double top_acceleration_ = 0;
  double top_speed_ = 0;
  bool is_under_way_ = false;
  bool has_arrived_ = false;
};

}  // namespace covey
