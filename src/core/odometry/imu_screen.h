#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "covey/measurements.h"
#include "covey/verdict.h"
#include "geometry/rotation.h"

namespace covey {

/// A reading that cannot be true.
struct BadReading {
  int64_t t_ns = 0;
  Fault fault = Fault::kGarbled;
  bool is_gyro = false;
  double error = 0;  ///< The sigma of what it adds to the turn, in rad, or to the velocity, in m/s.
};

/// Finds the raw readings of an IMU that are clipped, garbled or frozen.
///
/// A reading is clipped if it is at the end of a sensor's range, which shows as an extreme that comes again exactly. It
/// is garbled if it leaps away from two neighbours that agree, which nothing does that has passed a sensor's low-pass
/// filter. A sensor is frozen if its three axes repeat for longer than chance explains.
class ImuScreen {
 public:
  /// Takes a sample that is later than the last, and returns those that are ready, with garbled readings replaced. A
  /// sample that leaps waits for the next. Valid until the next call.
  std::span<const ImuSample> add(const ImuSample& sample);

  /// Of the samples that the last call returned.
  [[nodiscard]] std::span<const BadReading> bad() const { return bad_; }

 private:
  /// The gyro or the accelerometer.
  struct Sensor {
    Vector3d ImuSample::*reading;
    double least_range;  ///< Just under the narrowest that such a chip can be set to.
    double least_leap;
    double gap_error;   ///< How far a reading is from the last known one at once,
    double gap_growth;  ///< and how much further each second.

    double mean_step2 = 0;  ///< Of the squared steps between samples, along one axis.
    double repeat_share = 0.5;
    int repeats = 0;
    int64_t changed_ns = 0;
    double frozen_error = 0;           ///< What has been told of the present freeze.
    std::array<double, 6> extremes{};  ///< Of each axis, in both directions,
    std::array<int, 6> hits{};         ///< and how often each has come.
    Vector3d excess = Vector3d::Zero();
    Vector3d entry_step = Vector3d::Zero();

    [[nodiscard]] double leap() const;
  };

  [[nodiscard]] bool leaps(const ImuSample& sample) const;
  void mend_leap(ImuSample& sample, const ImuSample& next);
  void pass(const ImuSample& sample);
  void find_clipping(Sensor& sensor, const ImuSample& sample, double period_s);
  void find_freeze(Sensor& sensor, const ImuSample& sample);
  void report(const Sensor& sensor, int64_t t_ns, Fault fault, double error);

  std::array<Sensor, 2> sensors_{Sensor{&ImuSample::gyro, 2.1, 0.5, 0.03, 1.5},
                                 Sensor{&ImuSample::accel, 19, 4, 0.7, 2}};
  int64_t count_ = 0;
  ImuSample last_;
  std::optional<ImuSample> held_;
  std::vector<ImuSample> ready_;
  std::vector<BadReading> bad_;
};

}  // namespace covey
