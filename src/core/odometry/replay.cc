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

Rival::Rival(const RobotState& blank, Driver robot_driver)
    : state(filter.add_state(blank)), driver(std::move(robot_driver)) {
  driver.clear();
}

void Rival::step(const KeptFrame& kept, MeasurementQueue& queue) {
  driver.set_conditions(kept.conditions);
  step_to(kept.frame.t_ns + nanoseconds(state.time_offset_s), kept.frame, queue, kept.lacks_image);
}

void Rival::step_to(int64_t t_ns, const Frame& frame, MeasurementQueue& queue, bool lacks_image) {
  driver.propagate_to(filter, state, queue, frame,
                      std::max(std::min(t_ns, queue.imu().told_ns()), state.navigation.t_ns));
  driver.update(filter, state, frame, lacks_image);
}

// Each variable's error is its regression on the robot's drift, and a rest that is independent of that.
void Rival::replace(Filter& own_filter, RobotState& own_state, Driver& own_driver) && {
  const int col = own_state.first_variable_col();
  const int first = own_state.first_col;
  const int size = std::max(own_state.end_col() - col, 0);
  Scratch scratch;
  auto columns = scratch.reset(size, kPoseSize + size);
  auto by_pose = columns.leftCols(kPoseSize);
  auto rest = columns.rightCols(size);
  if (size > 0) {
    const auto P = own_filter.covariance();
    const Eigen::Matrix4d drift = drift_covariance(P.block<kPoseSize, kPoseSize>(first, first));
    add_product(by_pose, P.block(col, first, size, kPoseSize), pose_covariance_of(drift.inverse()));
    rest = P.block(col, col, size, size);
    add_product(rest, by_pose, P.block(col, first, size, kPoseSize), -1);
  }

  own_filter.marginalize(first, own_state.end_col() - first);
  std::vector<Variable> variables = std::move(own_state.variables);
  own_state = state;
  own_state.first_col = first;
  own_filter.covariance().block(first, first, filter.size(), filter.size()) = filter.covariance();
  own_state.variables = std::move(variables);
  if (size > 0) {
    own_filter.assign(col, by_pose, first, rest);
    own_state.shared_drift.setZero();  // It would have to be common to the variables too.
  }
  own_driver = std::move(driver);  // A copy would point into the tracks of this one.
}

}  // namespace covey
