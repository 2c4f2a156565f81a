#pragma once

#include <deque>

#include "odometry/inertial_fit.h"

namespace covey {

/// Finds a first state from the last second or two of tracks and IMU samples, at rest or in motion.
class Starter {
 public:
  /// The frames so far, with their tracks but no images, stamped on the IMU's clock.
  [[nodiscard]] const std::deque<Frame>& frames() const { return frames_; }

  void clear();

  /// Takes a frame's tracks. Returns the state at the first of frames(), once that is known well enough.
  [[nodiscard]] std::optional<InertialFit> add(int64_t t_ns, const Frame& frame, const std::vector<Mount>& mounts,
                                               double sigma_px, ImuBuffer& imu, const ImuNoise& noise);

 private:
  void forget_before(int64_t t_ns);
  [[nodiscard]] const Frame& key_frame(int64_t t_ns) const;

  std::deque<Frame> frames_;
  std::vector<int64_t> key_stamps_ns_;
  Vector3d gyro_bias_ = Vector3d::Zero();  ///< Of the last fit, if that was good.
};

}  // namespace covey
