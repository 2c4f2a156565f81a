#pragma once

#include <optional>

#include "filter/seconds.h"
#include "odometry/keyframes.h"
#include "odometry/options.h"

namespace covey {

/// With a fast camera, chooses the features that wait for a later update.
class UpdatePace {
 public:
  explicit UpdatePace(const OdometryOptions& options)
      : pool_above_hz_(options.pool_above_hz), vio_period_s_(options.vio_period_s) {}

  /// Call at each frame that is tracked. VIO features may wait only if the robot `knows_range`.
  void next_frame(const Keyframes& keyframes, bool follows_skipped, bool knows_range) {
    ++frames_;
    const int64_t now_ns = keyframes.stamp_ns(keyframes.newest());
    is_pooling_ =
        seconds(now_ns - keyframes.stamp_ns(keyframes.previous())) * pool_above_hz_ < (follows_skipped ? 2 : 1);
    // However many they are, VIO features make about one row for each column of the window. So it pays to gather them,
    // although a track that waits may lose its oldest pixel. Most are due at a keyframe, which is worth a longer wait.
    takes_vio_ = !vio_ns_ || !is_pooling_ || !knows_range ||
                 seconds(now_ns - *vio_ns_) >= (keyframes.has_new_keyframe() ? 1 : 3) * vio_period_s_;
    if (takes_vio_) vio_ns_ = now_ns;
  }

  /// Whether frames come so fast that each landmark takes part in only every second update, with the pixels of both.
  [[nodiscard]] bool is_pooling() const { return is_pooling_; }
  /// The landmarks take turns in two halves.
  [[nodiscard]] bool lets_wait(int landmark) const { return is_pooling_ && (frames_ + landmark) % 2 == 0; }
  /// False at a frame that leaves its VIO features and new landmarks to a later one.
  [[nodiscard]] bool takes_vio() const { return takes_vio_; }

 private:
  double pool_above_hz_;
  double vio_period_s_;
  int64_t frames_ = 0;
  std::optional<int64_t> vio_ns_;  ///< The last frame that took VIO features.
  bool is_pooling_ = false;
  bool takes_vio_ = false;
};

}  // namespace covey
