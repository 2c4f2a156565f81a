#pragma once

#include "aiding/wheel_buffer.h"
#include "aiding/wheel_rows.h"
#include "covey/estimate.h"
#include "filter/filter.h"
#include "start/inertial_fit.h"

namespace covey {

/// Fuses a robot's wheels. Their samples come later than the motion, so each frame's interval waits for its own.
///
/// If the axle's place on the IMU is not given, the wheels can at first tell only that the robot stands. Its forward
/// direction is then taken from the first velocity that the filter knows.
///
/// Nothing tells their scale to a robot with one camera that has only ever crept, and an EKF would invent knowledge of
/// it. As with a SteadyStart, its error is then kept out of the filter and added to the estimates.
class Wheels {
 public:
  /// Samples that have not come by then are not waited for.
  static constexpr double kLongestWaitS = 1;

  /// Call after the state has been propagated from `before`, and cloned into `slot`.
  void update(Filter& filter, RobotState& state, const Navigation& before, int slot, const WheelBuffer& samples);
  /// Whether the last update broke down.
  [[nodiscard]] bool has_failed() const { return has_failed_; }

  /// Adds the error of a scale that is kept out of the filter.
  void widen(Estimate& estimate) const;

  /// Whether the wheels turn, and the filter follows them.
  [[nodiscard]] bool drive(int64_t t_ns) const { return t_ns < driven_until_ns_; }
  /// How long the intervals of the last update() were in which their speed did not fit.
  [[nodiscard]] double slipped_s() const { return slipped_s_; }

 private:
  void follow(const Navigation& before, const Navigation& after, const Clone& clone);
  void begin(Filter& filter, RobotState& state, const PastMotion& motion, double speed);
  void hand_over_scale(Filter& filter, const RobotState& state, double speed);
  void append_rows(const Filter& filter, const RobotState& state, const PastMotion& motion, const WheelSample& read);

  std::deque<PastMotion> waiting_;
  bool has_begun_ = false;
  std::optional<Vector3d> crept_;  ///< The way since the start, while the scale is kept out of the filter.
  int64_t driven_until_ns_ = INT64_MIN;
  double slipped_s_ = 0;
  bool has_failed_ = false;
  Rows rows_;
};

/// Gives a start in motion the wheels' speed, if its own scale is vaguer than theirs.
void scale_by_wheels(InertialFit& fit, const WheelModel& model, const WheelBuffer& samples);

}  // namespace covey
