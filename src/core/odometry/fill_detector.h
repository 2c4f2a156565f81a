#pragma once

#include <array>
#include <bit>
#include <utility>

#include "covey/measurements.h"
#include "filter/seconds.h"

namespace covey {

/// Finds the stretches of IMU samples that a logger made up, by drawing a straight line across a gap.
class FillDetector {
 public:
  /// Call with every sample, in order. True if it lies in such a stretch.
  bool add(const ImuSample& sample) {
    // Smooth motion from a simulator without noise is as straight as a fill, but not for this long.
    constexpr double kShortestS = 0.04;
    constexpr uint64_t kFewestStraight = 3;
    const auto [before, last] = std::exchange(recent_, {recent_[1], sample});
    if (straight_ == 0) begin_ = before;
    const bool is_straight = is_between(before, last, sample) && (straight_ == 0 || is_between(begin_, inner_, sample));
    straight_ = is_straight ? straight_ + 1 : 0;
    if (std::has_single_bit(straight_)) inner_ = last;
    if (straight_ < kFewestStraight || seconds(sample.t_ns - begin_.t_ns) < kShortestS) return false;
    total_s_ += seconds(sample.t_ns - std::max(begin_.t_ns, end_ns_));
    length_s_ = seconds(sample.t_ns - begin_.t_ns);
    end_ns_ = sample.t_ns;
    return true;
  }

  /// The length so far of a stretch that reaches past `t_ns`; zero if there is none.
  [[nodiscard]] double length_after_s(int64_t t_ns) const { return end_ns_ > t_ns ? length_s_ : 0; }
  [[nodiscard]] double total_s() const { return total_s_; }

 private:
  static bool is_between(const ImuSample& first, const ImuSample& middle, const ImuSample& last) {
    // Real samples stray further from their neighbours' line than this, which is about how files round them.
    constexpr double kGyroTolerance = 1e-5;
    constexpr double kAccelTolerance = 3e-4;
    const double share = seconds(middle.t_ns - first.t_ns) / seconds(last.t_ns - first.t_ns);
    const auto strays = [&](Eigen::Vector3d ImuSample::*reading) {
      return (first.*reading + share * (last.*reading - first.*reading) - middle.*reading).cwiseAbs().maxCoeff();
    };
    // Readings that do not change at all come from a simulator without noise.
    return last.accel != first.accel && strays(&ImuSample::gyro) < kGyroTolerance &&
           strays(&ImuSample::accel) < kAccelTolerance;
  }

  std::array<ImuSample, 2> recent_;
  uint64_t straight_ = 0;  ///< The samples in a row that lie on one line.
  ImuSample begin_;        ///< Of that line.
  ImuSample inner_;        ///< One from its later half.
  int64_t end_ns_ = INT64_MIN;
  double length_s_ = 0;
  double total_s_ = 0;
};

}  // namespace covey
