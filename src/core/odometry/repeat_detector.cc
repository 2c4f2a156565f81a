#include "odometry/repeat_detector.h"

#include <algorithm>

namespace covey {

bool RepeatDetector::is_frozen(const View& view, bool has_moved) {
  // A prime, so that the samples fall into all columns.
  constexpr size_t kStride = 211;
  const auto bytes = view.image.bytes();
  samples_.clear();
  for (size_t i = 0; i < bytes.size(); i += kStride) samples_.push_back(bytes[i]);
  for (const TrackPoint& point : view.tracks) samples_.insert(samples_.end(), {point.u, point.v});
  // A covered or dazzled camera shows one grey, and is blind.
  const bool shows_something = std::ranges::adjacent_find(samples_, std::not_equal_to()) != samples_.end();
  is_frozen_ = shows_something && samples_ == last_ && (is_frozen_ || has_moved);
  std::swap(samples_, last_);
  return is_frozen_;
}

}  // namespace covey
