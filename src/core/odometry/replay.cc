#include "odometry/replay.h"

#include <Eigen/LU>

#include "filter/drift.h"
#include "filter/seconds.h"

namespace covey {

Checkpoint::Checkpoint(const Filter& filter, const RobotState& robot_state, Driver robot_driver)
    : state(robot_state), driver(std::move(robot_driver)) {
  state.variables.clear();
  covariance = filter.covariance().topLeftCorner(state.end_col(), state.end_col());
}

Rival::Rival(const Checkpoint& checkpoint) : state(filter.add_state(checkpoint.state)), driver(checkpoint.driver) {
  filter.covariance() = checkpoint.covariance;
}

void Rival::step(const KeptFrame& kept, MeasurementQueue& queue) {
  const int64_t t_ns = std::min(kept.frame.t_ns + nanoseconds(state.time_offset_s), queue.imu().told_ns());
  driver.set_conditions(kept.conditions);
  driver.propagate_to(filter, state, queue, kept.frame, std::max(t_ns, state.navigation.t_ns));
  driver.update(filter, state, kept.frame, kept.lacks_image);
}

// Each variable's error is its regression on the robot's drift, and a rest that is independent of that.
void Rival::replace(Filter& own_filter, RobotState& own_state, Driver& own_driver) const {
  const int col = own_state.first_variable_col();
  const int size = std::max(own_filter.size() - col, 0);
  Scratch scratch;
  auto columns = scratch.reset(size, kPoseSize + size);
  auto by_pose = columns.leftCols(kPoseSize);
  auto rest = columns.rightCols(size);
  if (size > 0) {
    const auto P = own_filter.covariance();
    const Eigen::Matrix4d drift = drift_covariance(P.topLeftCorner<kPoseSize, kPoseSize>());
    add_product(by_pose, P.block(col, 0, size, kPoseSize), pose_covariance_of(drift.inverse()));
    rest = P.block(col, col, size, size);
    add_product(rest, by_pose, P.block(col, 0, size, kPoseSize), -1);
  }

  own_filter.marginalize(0, own_filter.size());
  std::vector<Variable> variables = std::move(own_state.variables);
  own_state = state;
  own_filter.covariance() = filter.covariance();
  own_state.variables = std::move(variables);
  if (size > 0) own_filter.assign(col, by_pose, 0, rest);
  own_driver = driver;
}

}  // namespace covey
