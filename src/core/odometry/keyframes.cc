#include "odometry/keyframes.h"

#include <algorithm>

#include "filter/median.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// A frame becomes a keyframe at this median parallax, in sigmas of a pixel; after this long, as the IMU's errors grow;
/// or when fewer than this share of its tracks are in the frames on either side.
constexpr double kParallaxSigmas = 8;
constexpr double kLongestGapS = 0.3;
constexpr double kLeastCommonShare = 0.8;

}  // namespace

void Keyframes::clear() {
  slots_.clear();
  leaving_ = kNoSlot;
}

int Keyframes::add(int64_t t_ns) {
  const int slot = leaving_ != kNoSlot ? leaving_ : static_cast<int>(slots_.size());
  std::erase(slots_, slot);
  slots_.push_back(slot);
  stamps_ns_[slot] = t_ns;
  leaving_ = kNoSlot;
  return slot;
}

bool Keyframes::is_previous_worth_keeping(const Window& window, std::span<const Track> tracks, double sigma_px) {
  const int keyframe = slots_[slots_.size() - 3];
  if (seconds(stamps_ns_[previous()] - stamps_ns_[keyframe]) > kLongestGapS) return true;

  double in_previous = 0;
  double in_newest = 0;
  parallaxes_.clear();
  for (const Track& track : tracks) {
    const std::optional<int> now = track.index_in(previous());
    if (!now) continue;
    ++in_previous;
    if (track.seen_in(newest())) ++in_newest;
    if (const std::optional<int> before = track.index_in(keyframe)) {
      parallaxes_.push_back((track.ray(window, *now).direction - track.ray(window, *before).direction).norm());
    }
  }
  // It is the first to see many tracks, or the last.
  if (std::min(static_cast<double>(parallaxes_.size()), in_newest) < kLeastCommonShare * in_previous) return true;
  return !parallaxes_.empty() &&
         median_of(parallaxes_) * window.mounts[0].camera.focal_px() > kParallaxSigmas * sigma_px;
}

void Keyframes::choose_leaving(const Window& window, std::span<const Track> tracks, double sigma_px) {
  if (by_parallax_ && slots_.size() > 2 && !is_previous_worth_keeping(window, tracks, sigma_px)) {
    leaving_ = previous();
  } else if (is_full()) {
    leaving_ = slots_.front();
  }
}

}  // namespace covey
