#include "node/dead_reckoner.h"

#include <utility>

#include "filter/propagation.h"
#include "node/imu_gate.h"

namespace covey::live {

void DeadReckoner::add_imu(const ImuSample& sample) {
  if (sample.gyro.allFinite() && sample.accel.allFinite()) queue_.add_imu(sample);
}

void DeadReckoner::follow(std::optional<Estimate> estimate) {
  estimate_ = std::move(estimate);
  if (estimate_) {
    queue_.forget_before(estimate_->t_ns);
  } else if (queue_.imu().reaches(INT64_MIN)) {
    queue_.forget_before(queue_.imu().newest_ns());
  }
}

std::optional<Estimate> DeadReckoner::advance() {
  ImuBuffer& imu = queue_.imu();
  if (!estimate_ || !imu.reaches(estimate_->t_ns)) return std::nullopt;
  Estimate& estimate = *estimate_;
  if (imu.gap_s(estimate.t_ns, imu.newest_ns()) > 1e-9 * ImuGate::kJumpNs) return std::nullopt;
  Navigation state{estimate.t_ns, estimate.T_world_imu, estimate.velocity, estimate.gyro_bias, estimate.accel_bias};
  if (imu.newest_ns() > state.t_ns) static_cast<void>(integrate(state, imu.between(state.t_ns, imu.newest_ns()), {}));
  const Pose step = estimate.T_world_imu.inverse() * state.T_world_imu;
  for (Pose* pose : {&estimate.T_world_imu, &estimate.T_odom_imu, &estimate.T_home_imu}) {
    *pose = *pose * step;
    pose->rotation = renormalized(pose->rotation);
  }
  estimate.t_ns = state.t_ns;
  estimate.velocity = state.velocity;
  estimate.turn_rate = imu.at(state.t_ns).gyro - state.gyro_bias;
  return estimate;
}

}  // namespace covey::live
