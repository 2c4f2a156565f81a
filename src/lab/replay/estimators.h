#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "covey/estimate.h"
#include "covey/team.h"
#include "replay/playback.h"

namespace covey {

/// What a replay drives: one estimator for each robot, or one for them all.
class Estimators {
 public:
  Estimators() = default;
  Estimators(const Estimators&) = delete;
  Estimators& operator=(const Estimators&) = delete;
  Estimators(Estimators&&) = delete;
  Estimators& operator=(Estimators&&) = delete;
  virtual ~Estimators() = default;

  /// The team time, from `team_ns` on, up to and including which other robots' steps do not depend on a step with
  /// these times, and so may run before or beside it. It never decreases from one of a robot's steps to the next.
  /// Nothing, which is the default, asks for one step at a time, by team time and then by robot.
  [[nodiscard]] virtual std::optional<int64_t> unnoticed_until_ns(int64_t /*team_ns*/, int64_t /*next_team_ns*/) const {
    return std::nullopt;
  }

  /// Returns the robot's new estimates. One robot's steps come in order and one at a time, though on any thread.
  [[nodiscard]] virtual std::vector<Estimate> process(size_t robot, Step step) = 0;

  /// Where the robot puts its peers at its last estimate. Called between two of its steps.
  [[nodiscard]] virtual std::vector<Peer> peers(size_t /*robot*/) const { return {}; }

  /// Called after the robot's last step.
  [[nodiscard]] virtual RobotSummary finish(size_t robot) = 0;

  /// The robot's calibration, with what has been learned of its sensors. Called after its last step.
  [[nodiscard]] virtual Calibration calibration(size_t robot) = 0;
};

}  // namespace covey
