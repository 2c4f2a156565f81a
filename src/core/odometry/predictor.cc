#include "odometry/predictor.h"

#include "filter/propagation.h"

namespace covey {

const ImuState& Predictor::predict(const Filter& filter, const RobotState& state, ImuBuffer& imu, const ImuNoise& noise,
                                   int64_t to_ns) {
  if (!state_) {
    state_ = {state.navigation,
              filter.covariance().block<Navigation::kSize, Navigation::kSize>(state.first_col, state.first_col)};
  }
  const int64_t from_ns = state_->navigation.t_ns;
  if (to_ns <= from_ns) return *state_;
  samples_.clear();
  for (const ImuSample& sample : imu.between(from_ns, to_ns)) samples_.push_back(state.imu_axes.corrected(sample));
  const Transition transition =
      integrate(state_->navigation, samples_, noise_across_gap(noise, imu.gap_s(from_ns, to_ns)));
  Transition::Matrix moved = Transition::Matrix::Zero();
  add_product(moved, transition.jacobian, state_->covariance);
  state_->covariance = transition.noise;
  add_product(state_->covariance, moved, transition.jacobian);
  return *state_;
}

}  // namespace covey
