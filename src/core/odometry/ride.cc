#include "odometry/ride.h"

#include <algorithm>
#include <utility>

#include "filter/seconds.h"
#include "start/inertial_fit.h"

namespace covey {

void Ride::suspect(const Navigation& state) {
  if (usual_bias_) return;
  usual_bias_ = state.accel_bias;
  first_ns_ = last_ns_ = state.t_ns;
}

void Ride::follow(const Navigation& propagated, const Navigation& updated) {
  // A train has reached its speed by then. What lasts longer is a bias.
  constexpr double kLongestAccelerationS = 60;
  // In m/s: that of the slowest lifts.
  constexpr double kLeastSpeed = 0.4;
  // Of its top value. The acceleration, or the speed, has ended below this share.
  constexpr double kEndedShare = 0.25;
  if (!usual_bias_) return;
  const double dt_s = seconds(updated.t_ns - std::exchange(last_ns_, updated.t_ns));
  const Vector3d acceleration = propagated.T_world_imu.rotation * (propagated.accel_bias - *usual_bias_);
  // Smaller ones are the error of the usual bias, which would add up.
  if (acceleration.norm() > kSteadyAcceleration) {
    velocity_ += dt_s * acceleration + propagated.velocity - updated.velocity;
  }
  travelled_ += dt_s * velocity_;
  top_acceleration_ = std::max(top_acceleration_, acceleration.norm());
  top_speed_ = std::max(top_speed_, velocity_.norm());
  const bool is_steady = acceleration.norm() < kEndedShare * top_acceleration_;
  is_under_way_ = is_under_way_ || (is_steady && top_speed_ > kLeastSpeed);
  has_arrived_ = is_under_way_ && is_steady && velocity_.norm() < kEndedShare * top_speed_;
  if (!is_under_way_ && seconds(updated.t_ns - first_ns_) > kLongestAccelerationS) *this = {};
}

void Ride::widen(Estimate& estimate) const {
  // Its direction is known to about this, in rad.
  constexpr double kDirectionSigma = 0.1;
  if (!is_under_way_) return;
  auto position = estimate.covariance.topLeftCorner<3, 3>();
  position += travelled_ * travelled_.transpose();
  position.diagonal().array() += kDirectionSigma * kDirectionSigma * travelled_.squaredNorm();
}

}  // namespace covey
