#pragma once

#include <array>
#include <string_view>

#include "eval/pairs.h"

namespace covey::eval {

/// What may differ between the world of the estimate and that of the truth.
enum class Alignment : uint8_t {
  kNone,
  kPositionYaw,  ///< What a camera and an IMU cannot observe.
  kSe3,
  kSim3,
};

inline constexpr std::array kAlignments{Alignment::kNone, Alignment::kPositionYaw, Alignment::kSe3, Alignment::kSim3};

/// "none", "position_yaw", "se3" or "sim3".
[[nodiscard]] std::string_view name(Alignment alignment);

/// `p_truth = T_truth_estimate * (scale * p_estimate)`.
struct Similarity {
  Pose T_truth_estimate;
  double scale = 1;

  [[nodiscard]] Pose operator*(const Pose& pose) const {
    return T_truth_estimate * Pose{pose.rotation, scale * pose.translation};
  }
};

/// The transform of that kind with the least sum of squared position errors (Umeyama 1991).
[[nodiscard]] Similarity align(std::span<const PosePair> pairs, Alignment alignment);

}  // namespace covey::eval
