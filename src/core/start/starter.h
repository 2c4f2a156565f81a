#pragma once

#include <deque>

#include "start/inertial_fit.h"

namespace covey {

/// A frame without its images, and with another stamp.
[[nodiscard]] Frame tracks_of(const Frame& frame, int64_t t_ns);

/// The test of the start that the data have failed.
enum class StartFault : uint8_t { kTooShort, kImuGaps, kFewTracks, kGyro, kAccelerometer, kFilter };

/// Finds a first state from the last seconds of tracks and IMU samples, at rest or in motion.
class Starter {
 public:
  /// The frames so far, with their tracks but no images, stamped on the IMU's clock.
  [[nodiscard]] const std::deque<Frame>& frames() const { return frames_; }

  void clear();

  /// Takes a frame's tracks. `follows_gap` says that the IMU's samples since the last frame are of no use.
  void add(int64_t t_ns, const Frame& frame, bool follows_gap);

  /// The state at the first of frames(), once that is known well enough. Call it after add().
  [[nodiscard]] std::optional<InertialFit> fit(const std::vector<Mount>& mounts, double sigma_px, ImuBuffer& imu,
                                               const ImuNoise& noise);

  /// Of the last fit that was returned.
  [[nodiscard]] const VisualMotion& motion() const { return motion_; }

  /// After a fit, asks for another over twice as long a time. False if the start is as long as it can be.
  bool prolong();
  /// Whether fit() will make an attempt on the newest frame.
  [[nodiscard]] bool is_due() const;

  /// Of the last attempt. A state that fit() has returned can fail only in the filter.
  [[nodiscard]] StartFault fault() const { return fault_; }
  /// For a robot that has run since, of whose next start the last attempt says nothing.
  void forget_fault() { fault_ = StartFault::kTooShort; }
  /// What the last attempt found to be left of the clocks' offset; zero unless it showed clearly.
  [[nodiscard]] double delay_s() const { return delay_s_; }
  /// How many times noisier than it was told the last attempt found the tracks to be; 1 unless that is clear.
  [[nodiscard]] double noise_gain() const { return noise_gain_; }

 private:
  bool stretch();
  void forget_before(int64_t t_ns);
  [[nodiscard]] const Frame& key_frame(int64_t t_ns) const;

  std::deque<Frame> frames_;
  std::vector<int64_t> key_stamps_ns_;
  VisualMotion motion_;
  StartFault fault_ = StartFault::kTooShort;
  int stretch_ = 1;  ///< Of the time between keyframes, and so of the whole start.
  bool is_prolonged_ = false;
  double delay_s_ = 0;
  double noise_gain_ = 1;
  bool is_broken_ = false;                 ///< The newest frame has nothing in common with the keyframes.
  Vector3d gyro_bias_ = Vector3d::Zero();  ///< Of the last fit, if that was good.
};

}  // namespace covey
