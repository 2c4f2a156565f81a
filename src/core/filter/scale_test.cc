#include "filter/scale.h"

#include <gtest/gtest.h>

#include "filter/test_landmarks.h"
#include "testing/jacobian.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

class ScaleRow : public ::testing::Test {
 protected:
  [[nodiscard]] MatrixXd row() const {
    VectorXd found;
    find_scale_row(robot_state, covariance, found);
    return found.transpose();
  }

  /// Whether the row is the Jacobian of the logarithm of `length`.
  [[nodiscard]] ::testing::AssertionResult follows(const std::function<double(const RobotState&)>& length) const {
    return testing::is_jacobian(row(), [&](const VectorXd& error) -> VectorXd {
      RobotState moved = robot_state;
      moved.correct(error);
      return VectorXd::Constant(1, std::log(length(moved)));
    });
  }

  void keep_only_landmark(int kept) {
    for (int slot = 0; slot < std::ssize(robot_state.landmarks); ++slot) {
      if (slot != kept) robot_state.landmarks[slot].reset();
    }
  }

  testing::Random random{1};
  RobotState robot_state = testing::mapping_state(random);
  int n = robot_state.end_col();
  MatrixXd covariance = 1e-3 * testing::random_covariance(random, n);
};

TEST_F(ScaleRow, WideningTheScaleAddsItsVarianceToTheRow) {
  const MatrixXd before = row();
  MatrixXd added = MatrixXd::Zero(n, n);
  widen_scale(robot_state, added, random.vector3(), 0.5);
  EXPECT_NEAR(testing::sandwich(before, added)(0), 0.25, 1e-9);
}

TEST_F(ScaleRow, OfTheSpeedAloneIsNumerical) {
  keep_only_landmark(kNoSlot);
  EXPECT_TRUE(follows([](const RobotState& state) { return state.navigation.velocity.norm(); }));
}

TEST_F(ScaleRow, OfAnInverseDepthAloneIsNumerical) {
  robot_state.navigation.velocity.setZero();
  keep_only_landmark(0);
  EXPECT_TRUE(follows([](const RobotState& state) { return 1 / state.landmark(0).coordinates.z(); }));
}

TEST_F(ScaleRow, OfAPositionAloneIsNumerical) {
  robot_state.navigation.velocity.setZero();
  robot_state.window.mounts[0].T_imu_cam.translation.setZero();
  keep_only_landmark(2);
  EXPECT_TRUE(follows([](const RobotState& state) {
    return (state.position_of(2) - state.navigation.T_world_imu.translation).norm();
  }));
}

TEST_F(ScaleRow, ReadsAGrowthOfAllLengthsInFull) {
  robot_state.window.mounts[0].T_imu_cam.translation.setZero();
  EXPECT_NEAR(testing::times(row(), testing::scale_direction(robot_state, n))(0), 1, 1e-12);
}

TEST_F(ScaleRow, SeesNeitherAShiftNorATurnOfTheWorld) {
  EXPECT_LT(testing::times(row(), testing::shift_directions(robot_state, n)).norm(), 1e-12);
  EXPECT_LT(testing::times(row(), testing::turn_directions(robot_state, n)).norm(), 1e-12);
}

TEST_F(ScaleRow, WeighsEachLengthByHowWellItIsKnown) {
  const int sharp = robot_state.landmark_col(0) + 2;
  const int vague = robot_state.landmark_col(1) + 2;
  covariance(sharp, sharp) = std::pow(0.01 * robot_state.landmark(0).coordinates.z(), 2);
  covariance(vague, vague) = std::pow(0.1 * robot_state.landmark(1).coordinates.z(), 2);
  const VectorXd growth = testing::scale_direction(robot_state, n);
  EXPECT_NEAR(row()(sharp) * growth[sharp] / (row()(vague) * growth[vague]), 100, 1e-9);
}

TEST_F(ScaleRow, FadesWhereNoLengthStandsOutFromItsError) {
  robot_state.navigation.velocity *= 0.01;
  keep_only_landmark(0);
  covariance(robot_state.landmark_col(0) + 2, robot_state.landmark_col(0) + 2) = 10;
  EXPECT_LT(testing::times(row(), testing::scale_direction(robot_state, n))(0), 0.01);
  keep_only_landmark(kNoSlot);
  EXPECT_EQ(row().norm(), 0);
}

TEST_F(ScaleRow, TheVarianceAcrossTheVelocityHoldsNeitherScaleNorTurn) {
  const double across = variance_across_velocity(robot_state.navigation, covariance);
  add_outer_product(covariance, testing::scale_direction(robot_state, n));
  add_outer_product(covariance, testing::turn_directions(robot_state, n));
  EXPECT_NEAR(variance_across_velocity(robot_state.navigation, covariance), across, 1e-12);
  covariance.diagonal().segment<3>(Navigation::kVelocity).array() += 0.5;
  EXPECT_NEAR(variance_across_velocity(robot_state.navigation, covariance), across + 2 * 0.5, 1e-12);
}

}  // namespace covey
