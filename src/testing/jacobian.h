#pragma once

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <functional>

namespace covey::testing {

/// Whether `analytic` is the derivative at zero of `f`, which applies its argument through the real retraction.
inline ::testing::AssertionResult is_jacobian(const Eigen::MatrixXd& analytic,
                                              const std::function<Eigen::VectorXd(const Eigen::VectorXd&)>& f,
                                              double tolerance = 1e-6) {
  constexpr double kStep = 1e-6;
  for (Eigen::Index i = 0; i < analytic.cols(); ++i) {
    const Eigen::VectorXd step = kStep * Eigen::VectorXd::Unit(analytic.cols(), i);
    const Eigen::VectorXd numerical = (f(step) - f(-step)) / (2 * kStep);
    if (!((numerical - analytic.col(i)).norm() <= tolerance * (1 + numerical.norm()))) {
      return ::testing::AssertionFailure() << "column " << i << " is\n"
                                           << analytic.col(i).transpose() << "\nbut numerically\n"
                                           << numerical.transpose();
    }
  }
  return ::testing::AssertionSuccess();
}

}  // namespace covey::testing
