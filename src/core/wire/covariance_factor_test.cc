#include "wire/covariance_factor.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"

namespace covey {

using Eigen::MatrixXd;

// As in a window: a large drift that all variables share, tiny differences, mixed units, and one variable held fixed.
TEST(CovarianceFactor, NeverShrinksAndBarelyGrows) {
  testing::Random random(1);
  for (int trial = 0; trial < 30; ++trial) {
    const int n = random.integer(2, 40);
    MatrixXd root = std::pow(10, random.uniform(-6, 0)) * random.matrix(n, random.integer(1, n + 3));
    root.col(0).array() += 1;
    root.row(0).setZero();
    MatrixXd units = MatrixXd::Zero(n, n);
    for (int i = 0; i < n; ++i) units(i, i) = std::pow(10, random.uniform(-4, 2));
    const MatrixXd normalized = testing::times(root, root.transpose());

    const CovarianceFactor factor = CovarianceFactor::bound(testing::sandwich(units, normalized)).value();
    MatrixXd upper = MatrixXd::Zero(n, n);
    factor.unpack_transposed(upper);
    upper = testing::times(upper, testing::inverse(units));
    const MatrixXd sent = testing::times(upper.transpose(), upper);
    EXPECT_TRUE(testing::is_positive_definite(sent - normalized)) << trial;
    EXPECT_LT(testing::relative_difference(sent, normalized), 2e-3);
    EXPECT_NEAR(factor.variance(n - 1) / std::pow(units(n - 1, n - 1), 2), sent(n - 1, n - 1), 1e-9);
  }
}

TEST(CovarianceFactor, RefusesWhatIsNoCovariance) {
  EXPECT_FALSE(CovarianceFactor::bound(-MatrixXd::Identity(2, 2)));
  EXPECT_FALSE(CovarianceFactor::bound(MatrixXd::Constant(2, 2, NAN)));
}

}  // namespace covey
