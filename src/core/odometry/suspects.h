#pragma once

#include <array>

#include "covey/verdict.h"
#include "filter/filter.h"

namespace covey {

/// A quantity that the filter takes to be steady, but which may change in service.
struct Suspect {
  Fault fault;
  double sigma;  ///< Of such a change.
  double least;  ///< A smaller one is within what a sound rig does, and is not worth telling.
};

/// In rad/s, m/s^2, rad, a share of the focal length, and s.
inline constexpr std::array kSuspects = {Suspect{Fault::kGyroBias, 0.05, 0.005}, Suspect{Fault::kAccelBias, 0.7, 0.2},
                                         Suspect{Fault::kMount, 0.03, 0.007}, Suspect{Fault::kLens, 0.02, 0.007},
                                         Suspect{Fault::kClock, 0.02, 0.01}};

/// The place of one of those faults in kSuspects.
[[nodiscard]] constexpr size_t index_of(Fault fault) { return static_cast<size_t>(fault); }

[[nodiscard]] constexpr bool is_bias(Fault fault) { return fault == Fault::kGyroBias || fault == Fault::kAccelBias; }

/// Adds this variance to each of a quantity's coordinates.
void loosen(Filter& filter, const RobotState& state, Fault fault, double variance);

/// How a quantity differs between two estimates, in the unit of kSuspects.
struct Change {
  double size = 0;
  double chi_square = 0;  ///< If the two are independent.
};

[[nodiscard]] Change change_of(Fault fault, const RobotState& before, const ConstMatrixRef& before_covariance,
                               const RobotState& after, const ConstMatrixRef& after_covariance);

}  // namespace covey
