#include "odometry/predictor.h"

namespace covey {

Transition Predictor::carry(Navigation& from, const ImuAxes& axes, ImuBuffer& imu, const ImuNoise& noise,
                            int64_t to_ns) {
  samples_.clear();
  for (const ImuSample& sample : imu.between(from.t_ns, to_ns)) samples_.push_back(axes.corrected(sample));
  return integrate(from, samples_, noise_across_gap(noise, imu.gap_s(from.t_ns, to_ns)));
}

Navigation Predictor::propagated(Navigation from, const ImuAxes& axes, ImuBuffer& imu, int64_t to_ns) {
  if (to_ns > from.t_ns) carry(from, axes, imu, {}, to_ns);
  return from;
}

const ImuState& Predictor::predict(const Filter& filter, const RobotState& state, ImuBuffer& imu, const ImuNoise& noise,
                                   int64_t to_ns) {
  if (!state_) {
    state_ = {state.navigation,
              filter.covariance().block<Navigation::kSize, Navigation::kSize>(state.first_col, state.first_col)};
  }
  if (to_ns <= state_->navigation.t_ns) return *state_;
  const Transition transition = carry(state_->navigation, state.imu_axes, imu, noise, to_ns);
  Transition::Matrix moved = Transition::Matrix::Zero();
  add_product(moved, transition.jacobian, state_->covariance);
  state_->covariance = transition.noise;
  add_product(state_->covariance, moved, transition.jacobian);
  return *state_;
}

}  // namespace covey
