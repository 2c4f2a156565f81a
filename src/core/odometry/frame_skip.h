#pragma once

#include <optional>
#include <utility>

#include "filter/seconds.h"
#include "start/first_state.h"

namespace covey {

/// Chooses the images that are not worth tracking. A track's errors last from image to image, so one that shows nearly
/// the last view again tells little, and the IMU alone gives its pose.
class FrameSkip {
 public:
  struct Skipped {
    int64_t stamp_ns;  ///< On the camera's clock.
    ImuState state;
  };

  /// Zero has each image tracked.
  explicit FrameSkip(double longest_gap_s) : longest_gap_s_(longest_gap_s) {}

  /// Whether the next image will do in place of the one at `t_ns`. Since the last that was tracked, at `tracked_ns`,
  /// the view has moved by `flow_rad`.
  [[nodiscard]] bool can_wait(int64_t tracked_ns, int64_t t_ns, double flow_rad) const {
    // Beyond this, fewer tracks last from one keyframe to the next.
    constexpr double kMostFlowRad = 0.1;
    const double elapsed_s = seconds(t_ns - tracked_ns);
    const double gap_s = elapsed_s + seconds(t_ns - (last_ ? last_->state.navigation.t_ns : tracked_ns));
    return gap_s <= longest_gap_s_ && flow_rad * gap_s < kMostFlowRad * elapsed_s;
  }

  void skip(int64_t stamp_ns, const ImuState& state) { last_ = {stamp_ns, state}; }
  /// Call at each frame that is tracked.
  void track() { follows_one_ = std::exchange(last_, {}).has_value(); }

  /// The last frame, if it was skipped.
  [[nodiscard]] const std::optional<Skipped>& last() const { return last_; }
  /// Whether the frame before the last tracked one was skipped.
  [[nodiscard]] bool follows_one() const { return follows_one_; }

 private:
  double longest_gap_s_;
  std::optional<Skipped> last_;
  bool follows_one_ = false;
};

}  // namespace covey
