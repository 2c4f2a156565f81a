#pragma once

#include <memory>

#include "odometry/replay.h"
#include "start/starter.h"

namespace covey {

/// Where a robot's first pose lies in its world.
struct Origin {
  std::optional<Pose> pose;  ///< If there is none, it is at zero.
  Eigen::Matrix4d drift = Eigen::Matrix4d::Zero();
};

/// Makes a running filter from a robot's first frames.
///
/// A filter keeps the errors of the state at which it first linearized, and from a vague scale those bend its
/// calibration and leave it sure and wrong. So such a start is provisional. Its frames are kept, and are solved again
/// once they span twice as long. A new filter then goes over all of them, in the same world. Each time, trial filters
/// go over them first, and each starts at the scale that the last has found.
class Initializer {
 public:
  /// What a new filter is made from.
  struct Parts {
    const RobotState& blank;
    const Driver& driver;
    MeasurementQueue& queue;
  };

  void clear();
  void forget_fault() { starter_.forget_fault(); }
  /// Takes a frame's tracks, before the start and while that is provisional.
  void add(const Frame& frame, const Parts& parts);

  /// A filter at the newest frame, if the frames give one that is viable.
  [[nodiscard]] std::unique_ptr<Rival> start(const Parts& parts, const Origin& origin);

  [[nodiscard]] bool is_provisional() const { return provisional_.has_value(); }
  /// A filter to take the place of a provisional one, if it is time for that and the frames give a sharper start.
  [[nodiscard]] std::unique_ptr<Rival> revise(const Parts& parts);

  [[nodiscard]] const Starter& starter() const { return starter_; }

 private:
  struct Provisional {
    int64_t origin_ns = 0;
    Origin origin;
    double scale_sigma = 0;
  };

  [[nodiscard]] std::optional<InertialFit> fit(const Parts& parts);
  /// A filter at the first frame.
  [[nodiscard]] std::unique_ptr<Rival> begin(const InertialFit& fit, const Parts& parts, int64_t origin_ns) const;
  /// The fit at the scale that a filter comes back to when it starts from there.
  [[nodiscard]] InertialFit settle_scale(InertialFit fit, const Parts& parts, int64_t origin_ns) const;
  /// Null if the filter does not hold. It then ends or prolongs the start.
  [[nodiscard]] std::unique_ptr<Rival> go_over_frames(const InertialFit& fit, const Parts& parts, Provisional start);

  Starter starter_;
  std::optional<Provisional> provisional_;
};

}  // namespace covey
