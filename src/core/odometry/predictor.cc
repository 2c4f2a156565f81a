#include "odometry/predictor.h"

#include "filter/propagation.h"

namespace covey {

const ImuState& Predictor::predict(const Filter& filter, const Body& body, ImuBuffer& imu, const ImuNoise& noise) {
  if (!state_) {
    state_ = {body.navigation,
              filter.covariance().block<Navigation::kSize, Navigation::kSize>(body.first_col, body.first_col)};
    state_->navigation.first_position = body.navigation.T_world_imu.translation;
    state_->navigation.first_velocity = body.navigation.velocity;
  }
  const int64_t from_ns = state_->navigation.t_ns;
  const int64_t to_ns = imu.newest_ns();
  if (to_ns <= from_ns) return *state_;
  const Transition transition =
      integrate(state_->navigation, imu.between(from_ns, to_ns), noise_across_gap(noise, imu.gap_s(from_ns, to_ns)));
  Transition::Matrix moved = Transition::Matrix::Zero();
  add_product(moved, transition.jacobian, state_->covariance);
  state_->covariance = transition.noise;
  add_product(state_->covariance, moved, transition.jacobian);
  return *state_;
}

}  // namespace covey
