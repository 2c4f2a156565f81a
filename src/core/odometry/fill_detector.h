#pragma once

#include <array>

#include "covey/measurements.h"
#include "filter/seconds.h"

namespace covey {

/// Finds the stretches of IMU samples that a logger made up, by drawing a straight line across a gap.
class FillDetector {
 public:
  /// Call with every sample, in order. True if it lies in such a stretch.
  bool add(const ImuSample& sample) {
    // Real samples stray further from their neighbours' line than this, which is about how files round them.
    constexpr double kGyroTolerance = 1e-5;
    constexpr double kAccelTolerance = 3e-4;
    constexpr int kFewestStraight = 3;
    const auto& [first, middle] = recent_;
    const double share = seconds(middle.t_ns - first.t_ns) / seconds(sample.t_ns - first.t_ns);
    const auto strays = [&](Eigen::Vector3d ImuSample::*reading) {
      return (first.*reading + share * (sample.*reading - first.*reading) - middle.*reading).cwiseAbs().maxCoeff();
    };
    // Readings that do not change at all come from a simulator without noise.
    const bool is_straight = sample.accel != first.accel && strays(&ImuSample::gyro) < kGyroTolerance &&
                             strays(&ImuSample::accel) < kAccelTolerance;
    straight_ = is_straight ? straight_ + 1 : 0;
    if (straight_ == 1) begin_ns_ = first.t_ns;
    if (straight_ >= kFewestStraight) {
      total_s_ += seconds(sample.t_ns - (straight_ == kFewestStraight ? begin_ns_ : middle.t_ns));
      length_s_ = seconds(sample.t_ns - begin_ns_);
      end_ns_ = sample.t_ns;
    }
    recent_ = {middle, sample};
    return straight_ >= kFewestStraight;
  }

  /// The length so far of a stretch that reaches past `t_ns`; zero if there is none.
  [[nodiscard]] double length_after_s(int64_t t_ns) const { return end_ns_ > t_ns ? length_s_ : 0; }
  [[nodiscard]] double total_s() const { return total_s_; }

 private:
  std::array<ImuSample, 2> recent_;
  int straight_ = 0;
  int64_t begin_ns_ = 0;
  int64_t end_ns_ = INT64_MIN;
  double length_s_ = 0;
  double total_s_ = 0;
};

}  // namespace covey
