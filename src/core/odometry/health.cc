#include "odometry/health.h"

#include <cmath>

namespace covey {
namespace {

constexpr size_t kFewestTracks = 3;
constexpr double kGateMemoryS = 0.5;
constexpr double kFewestFailures = 10;
/// Tracks are used once a window, so this long without one is still usual.
constexpr double kLongestUnaidedS = 2;
constexpr double kLongestContradictedS = 1.5;

}  // namespace

bool is_viable(const Navigation& state, const ConstMatrixRef& covariance) {
  constexpr double kMostGyroBias = 0.5;
  constexpr double kMostAccelBias = 3;
  constexpr double kMostSpeed = 300;
  // Beyond this, triangulation has no baseline to go by, and a new start is quicker and safer than the updates.
  const double most_speed_sigma = 1.5 + 0.2 * state.velocity.norm();
  return state.T_world_imu.translation.allFinite() && state.T_world_imu.rotation.allFinite() &&
         covariance.allFinite() && covariance.diagonal().minCoeff() >= 0 && state.velocity.norm() < kMostSpeed &&
         state.gyro_bias.norm() < kMostGyroBias && state.accel_bias.norm() < kMostAccelBias &&
         covariance.diagonal().segment<3>(Navigation::kVelocity).sum() < most_speed_sigma * most_speed_sigma;
}

void Health::add(const Frame& frame) {
  const double dt_s = 1e-9 * static_cast<double>(frame.t_ns - last_ns_.value_or(frame.t_ns));
  last_ns_ = frame.t_ns;
  const double fade = std::exp(-dt_s / kGateMemoryS);
  passed_ = fade * passed_ + frame.gates.passed;
  failed_ = fade * failed_ + frame.gates.failed;
  contradicted_s_ = failed_ > kFewestFailures && failed_ > passed_ ? contradicted_s_ + dt_s : 0;
  unaided_s_ = frame.gates.passed > 0 || frame.at_rest ? 0 : unaided_s_ + dt_s;

  if (frame.tracks < kFewestTracks || unaided_s_ > kLongestUnaidedS || is_contradicted()) {
    status_ = Status::kCoasting;
  } else {
    status_ = frame.at_rest ? Status::kResting : Status::kTracking;
  }
}

bool Health::has_diverged() const { return contradicted_s_ > kLongestContradictedS; }

}  // namespace covey
