#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>

#include "filter/seconds.h"

namespace covey {

/// Of UWB ranges in the MILUV and ISAS-Walk recordings: their noise, and the bias of each pair of radios.
inline constexpr double kRangeSigmaM = 0.1;
inline constexpr double kRangeBiasSigmaM = 0.12;

/// Most of that noise is multipath, which stays as it is until the radios have moved. This gives the share of an
/// independent range that one is worth, after they have moved so far in this time.
[[nodiscard]] inline double range_worth(double moved_m, double dt_s) {
  // Twice the distance over which the errors of ISAS-Walk are correlated. At rest, people who pass change them slowly.
  constexpr double kFreshAfterM = 1;
  constexpr double kFreshAfterS = 30;
  return std::min(moved_m / kFreshAfterM + std::abs(dt_s) / kFreshAfterS, 1.0);
}

/// Judges whether two radios see each other. What blocks them makes ranges too long, and stays for a while: this is the
/// forward pass of a hidden Markov model with two states.
class LineOfSight {
 public:
  /// Takes a range less its prediction, and the variance of that in a clear line.
  bool is_clear(int64_t t_ns, double innovation_m, double variance_m2) {
    // In those recordings a tenth of the ranges are blocked, for about a second at a time, and up to 2 m too long.
    constexpr double kBlockedShare = 0.1;
    constexpr double kBlockedForS = 1;
    constexpr double kLongestDetourM = 2;
    // A range that is too short by more than 3.5 sigma is then wild.
    constexpr double kShortPerM = 0.005;
    const double kept = last_ns_ ? std::exp(-std::abs(seconds(t_ns - *last_ns_)) / kBlockedForS) : 0;
    last_ns_ = t_ns;
    const double prior = kBlockedShare + kept * (blocked_ - kBlockedShare);
    const double clear = (1 - prior) * std::exp(-innovation_m * innovation_m / (2 * variance_m2)) /
                         std::sqrt(2 * std::numbers::pi * variance_m2);
    const double blocked = innovation_m > kRangeSigmaM ? prior / kLongestDetourM : kShortPerM;
    likelihood_ = blocked + clear;
    blocked_ = blocked / likelihood_;
    return blocked_ < 0.5;
  }

  /// The density of the last range, whether it was blocked or not.
  [[nodiscard]] double likelihood() const { return likelihood_; }

 private:
  double likelihood_ = 1;
  std::optional<int64_t> last_ns_;
  double blocked_ = 0;  ///< A probability.
};

/// The share of the last ranges that did not fit, which is more than blocking explains if a tie is wrong.
class RangeMisfit {
 public:
  void add(bool fits) { share_ += ((fits ? 0 : 1) - share_) / kRemembered; }
  [[nodiscard]] bool is_high() const { return share_ > 0.6; }

 private:
  /// Several blocked seconds in a row do not reach that share.
  static constexpr double kRemembered = 50;

  double share_ = 0;
};

}  // namespace covey
