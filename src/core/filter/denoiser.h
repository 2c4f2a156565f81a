#pragma once

#include <array>
#include <cmath>

#include "geometry/rotation.h"

namespace covey {

/// Each component, shrunk to zero where noise of this sigma could explain it (Breiman's non-negative garrote).
[[nodiscard]] inline Vector3d shrunk(const Vector3d& value, double sigma) {
  // Noise alone exceeds this three times in a thousand.
  constexpr double kSigmas = 3;
  return value.array() * (1 - std::pow(kSigmas * sigma, 2) / (value.array().square() + 1e-300)).max(0);
}

/// Keeps of a signal what stands out from its white noise, either at once or over the last fraction of a second.
class Denoiser {
 public:
  /// Takes the signal's mean over the next interval, and returns it without the noise.
  const Vector3d& add(const Vector3d& mean, double density, double dt_s);

  [[nodiscard]] const Vector3d& last() const { return last_; }

 private:
  /// The signal after one to four low-pass filters.
  std::array<Vector3d, 4> slow_ = {Vector3d::Zero(), Vector3d::Zero(), Vector3d::Zero(), Vector3d::Zero()};
  Vector3d slow_peak_ = Vector3d::Zero();  ///< Of the last of those, lately.
  Vector3d fast_power_ = Vector3d::Zero();
  double slow_variance_ = 0;
  Vector3d last_ = Vector3d::Zero();
};

}  // namespace covey
