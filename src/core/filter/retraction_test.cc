#include "filter/retraction.h"

#include <gtest/gtest.h>

#include "filter/scale.h"
#include "filter/test_landmarks.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

/// How much a correction has changed the acceleration that the accelerometer's reading stands for, to first order.
Vector3d acceleration_gained(const RobotState& before, const RobotState& after) {
  const Matrix3d& R = before.navigation.T_world_imu.rotation;
  const Vector3d up(0, 0, kGravity);
  const Vector3d turn = log_so3(after.navigation.T_world_imu.rotation * R.transpose());
  return R.transpose() * turn.cross(up) + (after.imu_axes.accel - before.imu_axes.accel) * (R.transpose() * up) -
         (after.navigation.accel_bias - before.navigation.accel_bias);
}

/// The errors of a growth of all lengths after a correction. The acceleration that it has added is one of them.
VectorXd scale_direction_after(const RobotState& before, const RobotState& after, Eigen::Index size) {
  VectorXd direction = testing::scale_direction(after, size);
  direction.segment<3>(after.first_col + Navigation::kAccelBias) = -acceleration_gained(before, after);
  return direction;
}

}  // namespace

TEST(Retraction, CarriesTheCovarianceAsTheDenseMapDoes) {
  testing::Random random(1);
  std::deque<RobotState> states = {testing::mapping_state(random), testing::mapping_state(random)};
  states[1].first_col = states[0].end_col();
  const int n = states[1].end_col();
  Retraction retraction;
  for (const double size : {0.02, 1e-9, 0.0}) {
    const std::deque<RobotState> before = states;
    const MatrixXd prior = 1e-3 * testing::random_covariance(random, n);
    const MatrixXd gain = 1e-3 * random.matrix(n, 5);
    const MatrixXd added = 1e-2 * random.matrix(n, 2);
    std::vector<Square> squares = {square_of(added, 0.5), square_of(gain, -1)};
    VectorXd error = size * random.matrix(n, 1);
    MatrixXd covariance = prior;
    retraction.apply(states, error, covariance, 1.1, squares);

    MatrixXd carry = MatrixXd::Identity(n, n);
    for (size_t i = 0; i < states.size(); ++i) {
      VectorXd scale_row;
      find_scale_row(before[i], prior, scale_row);
      carry += testing::carry_by_rotation(before[i], states[i], n);
      carry += testing::times(scale_direction_after(before[i], states[i], n) - testing::scale_direction(before[i], n),
                              scale_row.transpose());
    }
    const MatrixXd updated =
        1.1 * prior + 0.5 * testing::times(added, added.transpose()) - testing::times(gain, gain.transpose());
    EXPECT_LT(testing::relative_difference(covariance, testing::sandwich(carry, updated)), 1e-11) << size;
    for (RobotState& robot_state : states) robot_state.imu_axes = {};
  }
}

TEST(Retraction, AnErrorOfScaleStretchesAllLengthsAlike) {
  for (const auto& [scale_error, growth] : {std::pair(0.2, 1.25), std::pair(-0.25, 0.8), std::pair(0.5, 2.0)}) {
    testing::Random random(2);
    std::deque<RobotState> states = {testing::mapping_state(random)};
    RobotState& robot_state = states[0];
    robot_state.window.mounts[0].T_imu_cam.translation.setZero();
    robot_state.window.clones[1].velocity = random.vector3();
    const RobotState before = robot_state;
    MatrixXd covariance = 1e-3 * testing::random_covariance(random, robot_state.end_col());
    VectorXd error = scale_error * testing::scale_direction(robot_state, robot_state.end_col());
    std::vector<Square> squares;
    Retraction().apply(states, error, covariance, 1, squares);
    EXPECT_TRUE(robot_state.navigation.velocity.isApprox(growth * before.navigation.velocity));
    EXPECT_TRUE(robot_state.window.clones[1].velocity.isApprox(growth * before.window.clones[1].velocity));
    EXPECT_TRUE(robot_state.position_of(2).isApprox(growth * before.position_of(2)));
    EXPECT_NEAR(robot_state.landmark(0).coordinates.z(), before.landmark(0).coordinates.z() / growth, 1e-12);
  }
}

/// A filter that takes updates which cannot see some directions of its state.
class BlindUpdates : public ::testing::Test {
 protected:
  BlindUpdates() { filter.covariance() = 1e-3 * testing::random_covariance(random, n); }

  /// Takes an update that is blind to `directions`, and moves the estimate by a few hundredths.
  void update_blind_to(const MatrixXd& directions) {
    MatrixXd H = 10 * random.matrix(12, n);
    const MatrixXd gram = testing::inverse(testing::times(directions.transpose(), directions));
    H -= testing::times(H, testing::sandwich(directions, gram));
    Rows rows;
    rows.add_group(12) = 5 * random.matrix(12, 1);
    rows.add_block(0, n) = H;
    const Vector3d velocity = robot_state.navigation.velocity;
    ASSERT_TRUE(filter.update(rows));
    ASSERT_GT((robot_state.navigation.velocity - velocity).norm(), 0.003);
  }

  [[nodiscard]] MatrixXd information_on(const MatrixXd& directions) const {
    return testing::sandwich(directions.transpose(), testing::inverse(filter.covariance()));
  }

  testing::Random random{3};
  Filter filter;
  RobotState& robot_state = filter.add_state(testing::mapping_state(random));
  int n = filter.size();
};

TEST_F(BlindUpdates, GainNoInformationOnGlobalYawOrShift) {
  const auto drift = [this] {
    return (MatrixXd(n, 4) << testing::shift_directions(robot_state, n),
            testing::turn_directions(robot_state, n).col(2))
        .finished();
  };
  const MatrixXd information = information_on(drift());
  for (int update = 0; update < 5; ++update) update_blind_to(drift());
  EXPECT_LT(testing::relative_difference(information_on(drift()), information), 1e-9);
}

// The IMU turns one way and the camera on it the other, so the camera sees no change.
TEST_F(BlindUpdates, GainNoInformationOnHowTheCameraIsTurnedOnTheImu) {
  MatrixXd turns = MatrixXd::Zero(n, 3);
  turns.middleRows<3>(Navigation::kRotation).setIdentity();
  turns.middleRows<3>(robot_state.window_col() + 3) = -robot_state.navigation.T_world_imu.rotation.transpose();
  const MatrixXd information = information_on(turns);
  std::deque<RobotState> states = {robot_state};
  VectorXd error = 0.1 * random.matrix(n, 1);
  error.segment<3>(Navigation::kRotation).setZero();  // So that those directions stay what they are.
  std::vector<Square> squares;
  Retraction().apply(states, error, filter.covariance(), 1, squares);
  EXPECT_LT(testing::relative_difference(information_on(turns), information), 1e-9);
}

TEST_F(BlindUpdates, GainNoInformationOnScale) {
  robot_state.window.mounts[0].T_imu_cam.translation.setZero();
  const RobotState before = robot_state;
  const MatrixXd information = information_on(testing::scale_direction(robot_state, n));
  update_blind_to(testing::scale_direction(robot_state, n));
  EXPECT_LT(testing::relative_difference(information_on(scale_direction_after(before, robot_state, n)), information),
            1e-9);
}

}  // namespace covey
