#include "odometry/health.h"

#include <cmath>

#include "filter/seconds.h"

namespace covey {
namespace {

/// Fewer do not fix a pose.
constexpr size_t kFewestTracks = 3;
/// With fewer, one wrong track is not outvoted, and a filter often has no landmark.
constexpr size_t kFewTracks = 15;
/// Of the tracks in view. A sound track fails once in a hundred times.
constexpr double kManyFailingShare = 0.25;
/// The verdicts of about one window count together.
constexpr double kGateMemoryS = 0.5;
/// Fewer can be one passer-by.
constexpr double kFewestFailures = 10;
/// Tracks are used once a window, so this long without one is still usual.
constexpr double kLongestUnaidedS = 2;
/// A vehicle that crosses the view has passed by then.
constexpr double kLongestContradictedS = 1.5;
/// The window has renewed by then, so more waiting would not help.
constexpr double kLongestVagueS = 5;

}  // namespace

void Health::add(const Frame& frame) {
  const double dt_s = 1e-9 * static_cast<double>(frame.t_ns - last_ns_.value_or(frame.t_ns));
  last_ns_ = frame.t_ns;
  const double fade = std::exp(-dt_s / kGateMemoryS);
  const GateCounts gates = frame.update_failed ? GateCounts{0, frame.gates.passed + frame.gates.failed} : frame.gates;
  passed_ = fade * passed_ + gates.passed;
  failed_ = fade * failed_ + gates.failed;
  contradicted_s_ =
      frame.update_failed || (failed_ > kFewestFailures && failed_ > passed_) ? contradicted_s_ + dt_s : 0;
  // With no range, tracks wait for a whole window to gather parallax.
  const bool waits = !frame.has_range && frame.tracks >= kFewTracks && failed_ < 1;
  unaided_s_ = gates.passed > 0 || frame.at_rest || waits ? 0 : unaided_s_ + dt_s;
  if (frame.gates.has_parallax && !vague_since_ns_) vague_since_ns_ = frame.t_ns;
  if (frame.gates.depths > 0 || frame.at_rest) vague_since_ns_.reset();
  is_stuck_ = frame.gates.has_parallax && seconds(frame.t_ns - vague_since_ns_.value_or(frame.t_ns)) > kLongestVagueS;
  const bool has_few = frame.tracks >= kFewestTracks && frame.tracks < kFewTracks;  // With still fewer it coasts.
  has_little_ =
      frame.is_groping || (!frame.at_rest && (has_few || static_cast<double>(frame.failing_tracks) >
                                                             kManyFailingShare * static_cast<double>(frame.tracks)));

  if (frame.tracks < kFewestTracks || is_unaided() || is_contradicted()) {
    status_ = Status::kCoasting;
  } else {
    status_ = frame.at_rest ? Status::kResting : Status::kTracking;
  }
}

bool Health::is_unaided() const { return unaided_s_ > kLongestUnaidedS; }

bool Health::has_diverged() const { return contradicted_s_ > kLongestContradictedS; }

}  // namespace covey
