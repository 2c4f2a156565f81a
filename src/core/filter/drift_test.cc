#include "filter/drift.h"

#include <gtest/gtest.h>

#include "covey/estimate.h"
#include "filter/test_states.h"
#include "testing/jacobian.h"

namespace covey {

class Drift : public ::testing::Test {
 protected:
  Drift() {
    robot_state.navigation.T_world_imu = robot_state.window.clones[0].T_world_imu;
    robot_state.navigation.velocity = random.vector3();
    filter.covariance() = before = testing::random_covariance(random, filter.size());
  }

  testing::Random random{1};
  Filter filter;
  RobotState& robot_state = filter.add_state(testing::random_state(random, 2));
  Eigen::MatrixXd before;
};

TEST_F(Drift, AnchoringRemovesTheDriftAndChangesNothingObservable) {
  Eigen::MatrixXd directions = Eigen::MatrixXd::Zero(filter.size(), 4);
  robot_state.drift_factor(Eigen::Matrix4d::Identity(), directions);
  Eigen::MatrixXd observable = random.matrix(5, filter.size());
  const Eigen::MatrixXd gram = testing::inverse(testing::times(directions.transpose(), directions));
  observable -= testing::times(observable, testing::sandwich(directions, gram));
  anchor_world(filter, robot_state);
  EXPECT_LT(drift_covariance(filter.covariance().topLeftCorner<6, 6>()).norm(), 1e-9);
  EXPECT_LT(testing::relative_difference(testing::sandwich(observable, filter.covariance()),
                                         testing::sandwich(observable, before)),
            1e-9);
}

TEST_F(Drift, AFilterAndAnEstimateMoveToAnotherWorldByTheNumericalJacobian) {
  const Pose T{exp_so3({0, 0, 2}), random.vector3()};
  const Eigen::Matrix4d drift = testing::random_covariance(random, 4);
  WorldChange change{"a", "b", T};
  change.covariance(std::array{0, 1, 2, 5}, std::array{0, 1, 2, 5}) = drift;
  Pose pose = robot_state.navigation.T_world_imu;
  PoseCovariance covariance = before.topLeftCorner<6, 6>();
  const Pose old_pose = pose;
  change.carry(pose, covariance);

  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(6, 12);
  jacobian << T.rotation, Matrix3d::Zero(), Matrix3d::Identity(), -skew(T.rotation * old_pose.translation),
      Matrix3d::Zero(), T.rotation, Matrix3d::Zero(), Matrix3d::Identity();
  EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const Eigen::VectorXd& error) {
    Pose true_pose = old_pose;
    Pose true_T = T;
    correct_pose(true_pose, error.head(6));
    correct_pose(true_T, error.tail(6));
    const Pose moved = true_T * true_pose;
    return (Eigen::VectorXd(6) << moved.translation, log_so3(moved.rotation * pose.rotation.transpose())).finished();
  }));
  const Eigen::MatrixXd expected = testing::sandwich(jacobian.leftCols(6), before.topLeftCorner(6, 6)) +
                                   testing::sandwich(jacobian.rightCols(6), change.covariance);
  EXPECT_LT(testing::relative_difference(covariance, expected), 1e-9);
  move_to_world(filter, robot_state, T, drift);
  EXPECT_LT(testing::relative_difference(filter.covariance().topLeftCorner(6, 6), expected), 1e-9);
  EXPECT_TRUE(robot_state.window.clones[0].T_world_imu.translation.isApprox(pose.translation));
}

TEST_F(Drift, TheSharedPartMovesToAnotherWorldAsTheCovarianceDoes) {
  const auto shared_covariance = [this] {
    Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(filter.size(), 4);
    robot_state.drift_factor(drift_about(robot_state.shared_drift, robot_state.navigation.T_world_imu.translation),
                             factor);
    return testing::times(factor, factor.transpose());
  };
  robot_state.shared_drift = testing::random_covariance(random, 4);
  filter.covariance() = shared_covariance();
  move_to_world(filter, robot_state, {exp_so3({0, 0, 2}), random.vector3()}, Eigen::Matrix4d::Zero());
  EXPECT_LT(testing::relative_difference(shared_covariance(), filter.covariance()), 1e-9);
}

}  // namespace covey
