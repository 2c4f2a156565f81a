#pragma once

#include <map>
#include <string>

#include "eval/metrics.h"

namespace covey::eval {

/// The world of a robot that has started from ground truth.
inline constexpr const char* kTruthWorld = "groundtruth";

/// The poses of a trajectory from `first_ns` until the next stretch are in one world. A robot that is lost begins a new
/// stretch. Stretches whose worlds have one name are in one frame, whichever robots they are of.
struct Stretch {
  int64_t first_ns = INT64_MIN;
  std::string world;
};

/// Those of the robot whose results are in `folder`, by its `status.csv`. None if that is missing. Throws InputError if
/// it is not as a run writes it.
[[nodiscard]] std::vector<Stretch> read_stretches(const std::filesystem::path& folder);

/// The same from a robot's summary.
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
