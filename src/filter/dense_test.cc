#include "filter/dense.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "filter/chi_square.h"
#include "filter/test_states.h"

namespace covey {

using Eigen::MatrixXd;

TEST(Dense, ProductsEqualPlainOnesOnEveryInstructionSetAndStayInsideTheirBlock) {
  testing::Random random(1);
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (int trial = 0; trial < 60; ++trial) {
      const int rows = random.integer(1, 60);
      const int cols = random.integer(1, 11);
      const MatrixXd a = random.matrix(rows, random.integer(0, 9));
      const MatrixXd b = random.matrix(cols, a.cols());
      MatrixXd c = random.matrix(rows + 2, cols + 2);
      MatrixXd expected = c;
      expected.block(1, 1, rows, cols) -= 2 * testing::times(a, b.transpose());
      add_product(c.block(1, 1, rows, cols), a, b, -2);
      EXPECT_LT(testing::relative_difference(c, expected), 1e-14) << hwy::TargetName(target);

      MatrixXd square = MatrixXd::Identity(rows, rows);
      add_outer_product(square, a);
      EXPECT_LT(testing::relative_difference(square, MatrixXd::Identity(rows, rows) + testing::times(a, a.transpose())),
                1e-14);
      EXPECT_TRUE(square == square.transpose());
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Dense, TransposesEveryShape) {
  testing::Random random(2);
  for (int rows = 1; rows < 10; ++rows) {
    for (int cols = 1; cols < 10; ++cols) {
      const MatrixXd from = random.matrix(rows, cols);
      MatrixXd to = MatrixXd::Zero(cols, rows);
      transpose_into(to, from);
      EXPECT_TRUE(to == from.transpose());
    }
  }
}

TEST(Dense, FactorTimesItsTopGivesTheMatrixBack) {
  testing::Random random(3);
  for (const int n : {1, 7, 8, 9, 30}) {
    MatrixXd m = random.matrix(n + 5, n);
    m.topRows(n) = testing::random_covariance(random, n);
    MatrixXd factor = m;
    ASSERT_TRUE(factor_and_whiten(factor));
    EXPECT_LT(testing::relative_difference(testing::times(factor, factor.topRows(n).transpose()), m), 1e-12);
    m(n - 1, n - 1) = -1;
    EXPECT_FALSE(factor_and_whiten(m));
  }
}

TEST(ChiSquare, GateMatchesTheTable) {
  EXPECT_NEAR(chi_square_gate(1), 6.635, 0.06);
  EXPECT_NEAR(chi_square_gate(3), 11.345, 0.06);
  EXPECT_NEAR(chi_square_gate(20), 37.566, 0.06);
}

}  // namespace covey
