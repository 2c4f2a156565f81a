#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "covey/measurements.h"
#include "filter/window.h"

namespace covey {

/// How long frames wait for an IMU that has stalled, and samples for a start, before the oldest are dropped.
inline constexpr int64_t kMaxWaitNs = 10'000'000'000;

/// The frames that the IMU has yet to pass.
class FrameQueue {
 public:
  /// Returns how many frames were dropped: this one unless it is later than the last, or those that waited too long.
  /// Throws InputError for views that do not fit `mounts`.
  int add(Frame frame, const std::vector<Mount>& mounts);

  [[nodiscard]] std::optional<int64_t> next_ns() const {
    return waiting_.empty() ? std::nullopt : std::optional(waiting_.front().t_ns);
  }
  Frame pop();

 private:
  std::deque<Frame> waiting_;
  std::optional<int64_t> last_ns_;
};

}  // namespace covey
