#include "node/vehicle.h"

#include <gtest/gtest.h>

#include "geometry/rotation.h"

namespace covey::live {
namespace {

Pose imu_on_vehicle() { return {exp_so3({0.3, -1.2, 0.7}), {0.5, -0.2, 0.9}}; }

Estimate moving_estimate() {
  Estimate estimate;
  estimate.T_world_imu = estimate.T_odom_imu = {exp_so3({1, 0.2, -0.4}), {4, 5, 6}};
  estimate.velocity = {1, -2, 0.5};
  return estimate;
}

TEST(Vehicle, HasTheTwistOfItsOwnPath) {
  constexpr double kStepS = 1e-6;
  const Turn turn{{0.4, -0.3, 1.1}};
  Estimate later = moving_estimate();
  later.T_world_imu.translation += kStepS * later.velocity;
  later.T_world_imu.rotation *= exp_so3(kStepS * turn.rate);
  const VehicleState state = vehicle_state(moving_estimate(), turn, imu_on_vehicle());
  const Pose step = state.T_world_base.inverse() * vehicle_state(later, turn, imu_on_vehicle()).T_world_base;
  EXPECT_LT((state.twist.head<3>() - step.translation / kStepS).norm(), 1e-5);
  EXPECT_LT((state.twist.tail<3>() - log_so3(step.rotation) / kStepS).norm(), 1e-5);
  EXPECT_LT(((state.T_odom_base * imu_on_vehicle()).translation - Vector3d(4, 5, 6)).norm(), 1e-12);
}

TEST(Vehicle, HasTheCovarianceOfTheErrorThatTheImusGivesIt) {
  Eigen::Matrix<double, 6, 1> error;
  error << 1e-6, 2e-6, -1e-6, 3e-6, -2e-6, 1e-6;
  Estimate estimate = moving_estimate();
  estimate.covariance = error * error.transpose();
  Estimate truth = estimate;
  truth.T_world_imu = {exp_so3(error.tail<3>()) * truth.T_world_imu.rotation,
                       truth.T_world_imu.translation + error.head<3>()};
  const VehicleState state = vehicle_state(estimate, {}, imu_on_vehicle());
  error.head<3>() =
      vehicle_state(truth, {}, imu_on_vehicle()).T_world_base.translation - state.T_world_base.translation;
  EXPECT_LT((state.covariance - error * error.transpose()).norm(), 1e-4 * error.squaredNorm());
}

TEST(Vehicle, IsTheBaseFrameOrElseBaseLink) {
  FrameTree frames;
  frames.add({"base_link", "mast", {0, {0, 0, 1}, {0, 0, 0, 1}}});
  EXPECT_FALSE(find_imu_on_vehicle(frames, "ada/base_link", "imu"));
  frames.add({"mast", "imu", {0, {2, 0, 0}, {0, 0, 0, 1}}});
  EXPECT_EQ(find_imu_on_vehicle(frames, "ada/base_link", "imu").value().translation, Vector3d(2, 0, 1));
  EXPECT_EQ(find_imu_on_vehicle(frames, "mast", "imu").value().translation, Vector3d(2, 0, 0));
  EXPECT_EQ(find_imu_on_vehicle(frames, "imu", "imu").value().translation, Vector3d::Zero());
}

TEST(Vehicle, TakesTheImusPoseAsUrdfOrTfWriteIt) {
  using Values = std::vector<double>;
  // Both are the usual turn from a camera's body to its optical frame.
  const Matrix3d optical{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}};
  for (const Values& values : {Values{1, 2, 3, -M_PI / 2, 0, -M_PI / 2}, Values{1, 2, 3, -0.5, 0.5, -0.5, 0.5}}) {
    EXPECT_LT((pose_from_values(values).value().rotation - optical).norm(), 1e-12);
    EXPECT_EQ(pose_from_values(values).value().translation, Vector3d(1, 2, 3));
  }
  for (const Values& values : {Values{}, Values{1, 2, 3}, Values{1, 2, 3, 0, 0, 0, 0}, Values{NAN, 0, 0, 0, 0, 0}})
    EXPECT_FALSE(pose_from_values(values));
}

}  // namespace
}  // namespace covey::live
