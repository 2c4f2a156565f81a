#include <gtest/gtest.h>

#include "filter/drift.h"
#include "filter/propagation.h"
#include "filter/test_states.h"
#include "testing/jacobian.h"

namespace covey {

class Variables : public ::testing::Test {
 protected:
  static RobotState with_room(testing::Random& random) {
    RobotState state = testing::random_state(random, 2);
    state.landmarks = {Landmark{{1, 2, 3}}, std::nullopt, Landmark{{0, 0, 0.5}, 1}};
    state.variable_cols = 10;
    return state;
  }
  int add(uint64_t key, double walk = 0) {
    return state
        .add({key,
              {{BlockKind::kPoint, 3}, {BlockKind::kHeading}, {BlockKind::kCalibration, 1, walk}},
              random.matrix(5, 1)})
        .col;
  }

  testing::Random random{1};
  Filter filter;
  RobotState& state = filter.add_state(with_room(random));
};

TEST_F(Variables, TheTableCoversEachColumnInUseOnce) {
  add(1);
  std::vector<int> counts(filter.size());
  state.for_each_block([&counts](const Block& block) {
    for (int i = 0; i < block.size; ++i) ++counts.at(block.col + i);
  });
  for (int col = 0; col < filter.size(); ++col) {
    EXPECT_EQ(counts[col], col >= state.landmark_col(1) && col < state.landmark_col(2) ? 0 : 1) << col;
  }
}

TEST_F(Variables, TakeTheFirstFreeColumnsAndCostNoneOnceGone) {
  const int size = filter.size();
  const int first = add(1);
  EXPECT_EQ(add(2), first + 5);
  EXPECT_THROW(add(3), std::length_error);
  filter.covariance().setOnes();
  filter.forget_variable(state, 1);
  EXPECT_EQ(add(3), first);
  EXPECT_TRUE(filter.covariance().middleCols(first, 5).isZero());
  for (const uint64_t key : {2, 3}) filter.forget_variable(state, key);
  EXPECT_EQ(filter.size(), size);
}

TEST_F(Variables, DriftWithTheWorldByTheNumericalJacobian) {
  const int col = add(1);
  Eigen::MatrixXd directions = Eigen::MatrixXd::Zero(filter.size(), 4);
  state.drift_factor(Eigen::Matrix4d::Identity(), directions);
  EXPECT_TRUE(testing::is_jacobian(directions.middleRows(col, 5), [this](const Eigen::VectorXd& drift) {
    RobotState moved = state;
    moved.move({exp_so3({0, 0, drift[3]}), drift.head<3>()});
    return moved.find(1)->value;
  }));
}

TEST_F(Variables, WalkAsTheyState) {
  const int col = add(1, 0.5);
  const std::array<ImuSample, 2> samples{
      {{0, {0, 0, 0}, {0, 0, kGravity}}, {100'000'000, {0, 0, 0}, {0, 0, kGravity}}}};
  Propagator().propagate_and_clone(filter, state, samples, {}, {}, 0);
  EXPECT_NEAR(filter.covariance()(col + 4, col + 4), 0.025, 1e-12);
  EXPECT_EQ(filter.covariance()(col, col), 0);
}

}  // namespace covey
