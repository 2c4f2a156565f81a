#pragma once

#include <map>
#include <string>

#include "eval/metrics.h"
#include "eval/status_file.h"

namespace covey::eval {

/// The world of a robot that has started from ground truth.
inline constexpr const char* kTruthWorld = "groundtruth";

[[nodiscard]] std::vector<Stretch> stretches_in(const RobotSummary& summary);

/// Puts worlds into the truth's frame in the way that their covariances assume.
///
/// A robot that starts by itself defines its world by its first pose, and states every later error relative to that.
/// So a world is tied to the truth, in position and yaw, at the surest pose of all its robots. The best fit of the
/// whole path will not do: it spreads the late error over the early poses, which claim almost none.
class TruthTies {
 public:
  /// Give all robots before asking for any errors. `stretches` are in order of time, and not empty.
  void add(std::span<const PosePair> pairs, std::span<const Stretch> stretches);

  /// The error of each pair, in the truth's frame.
  [[nodiscard]] std::vector<PoseError> errors(std::span<const PosePair> pairs,
                                              std::span<const Stretch> stretches) const;

  /// False if all these are in the truth's frame as they are.
  [[nodiscard]] bool moves(std::span<const Stretch> stretches) const;

 private:
  [[nodiscard]] std::optional<Pose> tie_of(const std::string& world) const;

  std::map<std::string, PosePair> surest_;
};

}  // namespace covey::eval
