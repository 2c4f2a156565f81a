#include "odometry/steady_start.h"

#include "filter/drift.h"
#include "filter/scale.h"
#include "start/inertial_fit.h"

namespace covey {

void SteadyStart::widen(Estimate& estimate) const {
  const Vector3d path = estimate.T_world_imu.translation - origin;
  auto position = estimate.covariance.topLeftCorner<3, 3>();
  position.diagonal().array() += kRigTurnSigmaRad * kRigTurnSigmaRad * path.squaredNorm();
  if (!guesses_scale) return;
  // All other errors grow with the scale too, whose mean square is exp(2 sigma^2).
  constexpr double kVariance = kUnknownScaleSigma * kUnknownScaleSigma;
  position = std::exp(2 * kVariance) * position + kVariance * path * path.transpose();
  const Vector3d velocity = estimate.T_world_imu.rotation.transpose() * estimate.velocity;
  estimate.own_velocity_covariance += kVariance * velocity * velocity.transpose();
}

void SteadyStart::hand_over(Filter& filter, RobotState& state) const {
  const double sigma_m = kRigTurnSigmaRad * (state.navigation.T_world_imu.translation - origin).norm();
  move_to_world(filter, state, {}, sigma_m * sigma_m * Eigen::Matrix4d(Eigen::Vector4d(1, 1, 1, 0).asDiagonal()));
  if (guesses_scale) widen_scale(state, filter.covariance(), origin, kUnknownScaleSigma);
}

}  // namespace covey
