#include "filter/filter.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "testing/jacobian.h"

namespace covey {

using Eigen::MatrixXd;

class RandomFilter : public ::testing::Test {
 protected:
  RandomFilter() { filter.covariance() = prior; }

  testing::Random random{1};
  Filter filter;
  RobotState& first = filter.add_state(testing::random_state(random, 2));
  RobotState& second = filter.add_state(testing::random_state(random, 3));
  int n = filter.size();
  MatrixXd prior = testing::random_covariance(random, n);
};

// These states have no length to take a scale from, so their covariance is carried along by their rotations alone.
TEST_F(RandomFilter, UpdateIsTheTextbookOneAndReachesEveryState) {
  Rows rows;
  for (int group = 0; group < 6; ++group) {
    rows.add_group(2 + group) = random.matrix(2 + group, 1);
    rows.add_block(random.integer(0, first.end_col() - 6), 6) = random.matrix(2 + group, 6);
    rows.add_block(random.integer(0, first.end_col() - 3), 3) = random.matrix(2 + group, 3);
  }
  const MatrixXd H = testing::dense_jacobian(rows, n);
  const MatrixXd S = testing::sandwich(H, prior) + MatrixXd::Identity(H.rows(), H.rows());
  const MatrixXd gain = testing::times(testing::times(prior, H.transpose()), testing::inverse(S));
  const std::array before = {first, second};
  ASSERT_TRUE(filter.update(rows));
  const MatrixXd carry = MatrixXd::Identity(n, n) + testing::carry_by_rotation(before[0], first, n) +
                         testing::carry_by_rotation(before[1], second, n);
  const MatrixXd textbook = prior - testing::sandwich(gain, S);
  EXPECT_LT(testing::relative_difference(filter.covariance(), testing::sandwich(carry, textbook)), 1e-12);
  const MatrixXd error = testing::times(gain, rows.residual());
  EXPECT_NEAR(first.navigation.velocity.x(), error(Navigation::kVelocity), 1e-12);
  EXPECT_NEAR(second.time_offset_s, error(second.time_offset_col()), 1e-12);
}

TEST_F(RandomFilter, JoiningBlocksKeepsTheJacobian) {
  for (int trial = 0; trial < 20; ++trial) {
    Rows rows;
    for (int group = 0; group < 12; ++group) {
      const int height = random.integer(1, 3);
      rows.add_group(height) = random.matrix(height, 1);
      for (int block = random.integer(0, 3); block > 0; --block) {
        const int cols = random.integer(2, 3);
        rows.add_block(random.integer(0, 1), cols) = random.matrix(height, cols);
      }
    }
    Rows joined;
    rows.join_blocks_into(joined);
    EXPECT_LT(testing::relative_difference(testing::dense_jacobian(joined, 4), testing::dense_jacobian(rows, 4)),
              1e-14);
  }
}

TEST_F(RandomFilter, RowsThatAreNotFiniteChangeNothing) {
  for (const bool in_residual : {true, false}) {
    Rows rows;
    rows.add_group(1)[0] = in_residual ? NAN : 1;
    rows.add_block(0, 1)(0) = in_residual ? 1 : INFINITY;
    EXPECT_FALSE(filter.update(rows));
    EXPECT_TRUE(filter.covariance() == prior);
    EXPECT_TRUE(first.navigation.T_world_imu.translation.isZero());
  }
}

TEST_F(RandomFilter, OwnVelocityJacobianIsTheNumericalOne) {
  first.navigation.T_world_imu = random.pose();
  first.navigation.velocity = random.vector3();
  EXPECT_TRUE(testing::is_jacobian(own_velocity_jacobian(first.navigation), [this](const Eigen::VectorXd& step) {
    Eigen::VectorXd error = Eigen::VectorXd::Zero(Navigation::kSize);
    error.segment(Navigation::kRotation, 6) = step;
    Navigation state = first.navigation;
    state.correct(error);
    return Eigen::VectorXd(state.T_world_imu.rotation.transpose() * state.velocity);
  }));
}

TEST_F(RandomFilter, AssignIsALinearMapInPlaceOrElsewhere) {
  for (const int to_col : {4, 30}) {
    filter.covariance() = prior;
    const MatrixXd jacobian = random.matrix(5, 7);
    const MatrixXd noise = testing::random_covariance(random, 5);
    MatrixXd map = MatrixXd::Identity(n, n);
    map.middleRows(to_col, 5).setZero();
    map.block(to_col, 4, 5, 7) = jacobian;
    MatrixXd expected = testing::sandwich(map, prior);
    expected.block(to_col, to_col, 5, 5) += noise;
    filter.assign(to_col, jacobian, 4, noise);
    EXPECT_LT(testing::relative_difference(filter.covariance(), expected), 1e-13);
  }
}

TEST_F(RandomFilter, AssignTakesBlocksThatOverlapEachOtherAndTheirTarget) {
  Rows rows;
  rows.add_group(3);
  for (const int col : {2, 5, 29, n - 6}) rows.add_block(col, 6) = random.matrix(3, 6);
  const MatrixXd noise = testing::random_covariance(random, 3);
  MatrixXd map = MatrixXd::Identity(n, n);
  map.middleRows(30, 3) = testing::dense_jacobian(rows, n);
  MatrixXd expected = testing::sandwich(map, prior);
  expected.block(30, 30, 3, 3) += noise;
  filter.assign(30, rows, noise);
  EXPECT_LT(testing::relative_difference(filter.covariance(), expected), 1e-13);
}

TEST_F(RandomFilter, PairCovarianceIsThatOfTheDenseRows) {
  Rows rows;
  rows.add_group(2);
  for (const auto& [col, cols] : {std::pair(40, 6), std::pair(3, 14), std::pair(42, 1), std::pair(40, 6)}) {
    rows.add_block(col, cols) = random.matrix(2, cols);
  }
  EXPECT_LT(testing::relative_difference(rows.pair_covariance(filter.covariance()),
                                         testing::sandwich(testing::dense_jacobian(rows, n), prior)),
            1e-13);
}

}  // namespace covey
