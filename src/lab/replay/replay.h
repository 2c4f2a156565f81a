#pragma once

#include <functional>
#include <span>
#include <vector>

#include "covey/robot.h"
#include "recording/source.h"
#include "replay/estimators.h"
#include "replay/playback.h"
#include "results/results.h"

namespace covey {

struct ReplayOptions {
  PlaybackOptions playback;
  size_t threads = 1;  ///< With the caller's. Results do not depend on it.
  uint64_t seed = 0;   ///< Of the link's losses.

  /// The callbacks may be empty. They are called one at a time, on any of the threads, and may throw to stop the
  /// replay. Each robot's estimates come in order; how robots interleave varies.
  std::function<void(size_t robot, const Estimate&)> on_estimate;
  /// After the estimates of each step that gave any. Finding the peers does not count as the robot's CPU time.
  std::function<void(size_t robot, std::span<const Peer>)> on_peers;
  std::function<void(size_t frames_done, size_t frames)> on_progress;

  std::vector<Map> maps;  ///< Each robot gets them all.
  /// These may be empty too, and a centralized mode calls none. They are called on any thread, and for several robots
  /// at once.
  std::function<void(size_t robot, const Frame&)> before_frame;
  std::function<void(size_t robot, const Robot&)> after_frame;
  /// With this, the robots keep keyframes. The last call for each is when all have finished.
  std::function<void(size_t robot, std::span<const Keyframe>)> on_keyframes;
  /// Likewise, but one at a time, when all robots have finished.
  std::function<void(size_t robot, const Robot&)> at_end;
};

/// Plays each source to a Robot of its name, joined by the emulated link of `settings`. Returns a result for each
/// source. Writes and prints nothing; throws what a source, a robot or a callback throws.
[[nodiscard]] std::vector<RobotResult> replay(std::span<Source* const> sources, const Settings& settings,
                                              const ReplayOptions& options);

/// The same for any estimators, whose robots are numbered as the sources are.
[[nodiscard]] std::vector<RobotResult> replay(std::span<Source* const> sources, Estimators& estimators,
                                              const ReplayOptions& options);

}  // namespace covey
