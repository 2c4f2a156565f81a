#pragma once

#include <array>
#include <optional>

#include "covey/measurements.h"
#include "geometry/rotation.h"

namespace covey {

/// Measures the white noise of one three-axis sensor from its samples alone.
///
/// It takes third differences, which remove smooth motion, of means over 1, 2, 4, 8 and 16 samples. White noise has the
/// same density in all. Motion and vibration add to some, so the least is the best guess, and the greatest is a bound.
class WhiteNoiseMeter {
 public:
  void add(const Vector3d& reading, double period_s);

  /// Nothing during the first samples.
  [[nodiscard]] std::optional<double> least_density() const;
  [[nodiscard]] std::optional<double> greatest_density() const;

 private:
  struct Octave {
    std::array<Vector3d, 4> means{Vector3d::Zero(), Vector3d::Zero(), Vector3d::Zero(), Vector3d::Zero()};
    int64_t count = 0;
    double power = 0;  ///< The squared density, as a fading mean.
  };
  std::array<Octave, 5> octaves_;
};

/// What the samples alone show of an IMU's white noise.
struct NoiseBounds {
  struct Densities {
    std::optional<double> least;
    std::optional<double> greatest;
  };

  Densities gyro;
  Densities accel;
};

class ImuNoiseMeter {
 public:
  /// Call with every sample, in order.
  void add(const ImuSample& sample);

  [[nodiscard]] NoiseBounds bounds() const {
    return {{gyro_.least_density(), gyro_.greatest_density()}, {accel_.least_density(), accel_.greatest_density()}};
  }

 private:
  WhiteNoiseMeter gyro_;
  WhiteNoiseMeter accel_;
  std::optional<int64_t> last_ns_;
  double period_s_ = 0;
};

}  // namespace covey
