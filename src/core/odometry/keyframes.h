#pragma once

#include "odometry/track_table.h"

namespace covey {

/// Decides which poses the window keeps. The paper keeps the last frames, which have no parallax at rest, at a high
/// frame rate or in a large scene. With `by_parallax`, a frame stays only if it shows something that the keyframe
/// before it does not; otherwise it leaves after one more frame, and the older ones stay.
class Keyframes {
 public:
  Keyframes(int capacity, bool by_parallax) : stamps_ns_(capacity), by_parallax_(by_parallax) {}

  void clear();

  /// Takes a new frame in place of leaving(), and returns its slot.
  int add(int64_t t_ns);

  /// Call once the new frame's pixels are in the tracks.
  void choose_leaving(const Window& window, std::span<const Track> tracks, double sigma_px);

  /// Oldest first.
  [[nodiscard]] const std::vector<int>& slots() const { return slots_; }
  [[nodiscard]] int64_t stamp_ns(int slot) const { return stamps_ns_[slot]; }
  [[nodiscard]] bool is_full() const { return slots_.size() == stamps_ns_.size(); }
  [[nodiscard]] int newest() const { return slots_.back(); }
  /// The newest, if there is only one.
  [[nodiscard]] int previous() const { return slots_[slots_.size() > 1 ? slots_.size() - 2 : 0]; }
  /// The pose that leaves after this frame, or kNoSlot.
  [[nodiscard]] int leaving() const { return leaving_; }
  /// Whether the previous frame has become a keyframe.
  [[nodiscard]] bool has_new_keyframe() const { return leaving_ != previous(); }
  [[nodiscard]] int newest_keyframe() const { return has_new_keyframe() ? previous() : slots_[slots_.size() - 3]; }

 private:
  [[nodiscard]] bool is_previous_worth_keeping(const Window& window, std::span<const Track> tracks, double sigma_px);

  std::vector<int> slots_;
  std::vector<int64_t> stamps_ns_;  ///< By slot.
  bool by_parallax_;
  int leaving_ = kNoSlot;
  std::vector<double> parallaxes_;
};

}  // namespace covey
