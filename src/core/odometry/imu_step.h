#pragma once

#include "filter/propagation.h"
#include "odometry/keyframes.h"
#include "odometry/measurement_queue.h"
#include "odometry/noise_learner.h"
#include "odometry/suspects.h"

namespace covey {

/// Propagates a filter from one frame to the next, with the noise that bad readings and changing sensors add.
class ImuStep {
 public:
  /// What can stand in for a gyro whose readings are bad.
  struct Tracks {
    TrackTable& before;
    std::span<const TrackPoint> now;
    double usual_inverse_range;
  };

  /// Takes a change that has been found. A quantity that changes again soon is taken to wander at that pace.
  void learn_change(Fault fault, double size, int64_t t_ns);

  /// It adds the new pose to the window and to `keyframes`.
  void propagate_to(int64_t t_ns, Filter& filter, RobotState& state, MeasurementQueue& queue, const NoiseLearner& noise,
                    Keyframes& keyframes, const Tracks& tracks);

  /// Of the last step.
  [[nodiscard]] Vector3d acceleration() const { return propagator_.acceleration(); }
  /// Whether the accelerometer has just had bad readings, whose error the next frames' tracks take back.
  [[nodiscard]] bool follows_bad_reading(int64_t t_ns) const;

 private:
  struct Wander {
    std::optional<int64_t> changed_ns;
    double variance_per_s = 0;
  };

  Propagator propagator_;
  std::optional<int64_t> bad_reading_ns_;  ///< Of the accelerometer's last.
  std::array<Wander, kSuspects.size()> wanders_;
};

}  // namespace covey
