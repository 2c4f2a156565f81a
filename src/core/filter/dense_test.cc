#include "filter/dense.h"

#include <gtest/gtest.h>

#include "filter/chi_square.h"
#include "filter/test_states.h"
#include "testing/targets.h"

namespace covey {

using Eigen::MatrixXd;

// Each works on a block of a larger matrix, whose border must stay as it is.

TEST(Dense, ProductsEqualPlainOnes) {
  testing::on_every_target(60, [](testing::Random& random) {
    const int rows = random.integer(1, 60);
    const int cols = random.integer(1, 19);
    const MatrixXd a = random.matrix(rows, random.integer(0, 9));
    const MatrixXd b = random.matrix(cols, a.cols());
    MatrixXd c = random.matrix(rows + 2, cols + 2);
    MatrixXd expected = c;
    expected.block(1, 1, rows, cols) -= 2 * testing::times(a, b.transpose());
    add_product(c.block(1, 1, rows, cols), a, b, -2);
    EXPECT_LT(testing::relative_difference(c, expected), 1e-14);
  });
}

TEST(Dense, SquaresEqualPlainOnesAndReadOnlyTheLowerTriangle) {
  testing::on_every_target(60, [](testing::Random& random) {
    const int n = random.integer(1, 70);
    const MatrixXd a = random.matrix(n, random.integer(0, 9));
    const MatrixXd b = random.matrix(n, random.integer(0, 9));
    MatrixXd c = random.matrix(n + 2, n + 2);
    MatrixXd expected = c;
    expected.block(1, 1, n, n) = 1.5 * MatrixXd(c.block(1, 1, n, n).selfadjointView<Eigen::Lower>()) +
                                 2 * testing::times(a, a.transpose()) - 3 * testing::times(b, b.transpose());
    add_squares(c.block(1, 1, n, n), 1.5, std::array{square_of(a, 2), square_of(b, -3)});
    EXPECT_LT(testing::relative_difference(c, expected), 1e-14);
    EXPECT_TRUE(c.block(1, 1, n, n) == c.block(1, 1, n, n).transpose());
  });
}

TEST(Dense, TransposesEveryShape) {
  testing::on_every_target(60, [](testing::Random& random) {
    const int rows = random.integer(1, 40);
    const MatrixXd from = random.matrix(rows, random.integer(1, 13));
    MatrixXd to = random.matrix(from.cols() + 2, rows + 2);
    MatrixXd expected = to;
    expected.block(1, 1, from.cols(), rows) = from.transpose();
    transpose_into(to.block(1, 1, from.cols(), rows), from);
    EXPECT_TRUE(to == expected);
  });
}

TEST(Dense, FactorTimesItsTopGivesTheMatrixBack) {
  testing::on_every_target(60, [](testing::Random& random) {
    const int n = random.integer(1, 34);
    const int rows = n + random.integer(0, 60);
    MatrixXd m = random.matrix(rows + 2, n + 2);
    m.block(1, 1, n, n) = testing::random_covariance(random, n);
    MatrixXd whole = m;
    for (int col = 1; col < n; ++col) whole.col(col + 1).segment(1, col).setConstant(NAN);
    ASSERT_TRUE(factor_and_whiten(whole.block(1, 1, rows, n)));
    const MatrixXd factor = whole.block(1, 1, rows, n);
    EXPECT_TRUE(factor.topRows(n).isLowerTriangular(0));
    whole.block(1, 1, rows, n) = testing::times(factor, factor.topRows(n).transpose());
    EXPECT_LT(testing::relative_difference(whole, m), 1e-12);

    const int spoilt = random.integer(1, n);
    m(spoilt, spoilt) = rows % 2 == 0 ? -1 : NAN;
    EXPECT_FALSE(factor_and_whiten(m.block(1, 1, rows, n)));
  });
}

TEST(ChiSquare, GateMatchesTheTable) {
  EXPECT_NEAR(chi_square_gate(1), 6.635, 0.06);
  EXPECT_NEAR(chi_square_gate(3), 11.345, 0.06);
  EXPECT_NEAR(chi_square_gate(20), 37.566, 0.06);
}

}  // namespace covey
