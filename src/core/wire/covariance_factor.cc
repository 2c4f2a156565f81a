#include "wire/covariance_factor.h"

#include <limits>

namespace covey {

// In units of each variable's sigma, the rows of L have length 1, so its rounding error E has E E' <= n u^2 I for a
// unit roundoff u. For any m > 0, (L + E)(L + E)' >= L L' / (1 + m) - E E' / m, and the margins undo both terms.
std::optional<CovarianceFactor> CovarianceFactor::bound(const ConstMatrixRef& covariance) {
  constexpr double kMargin = 1e-3;
  constexpr double kRoundoff = std::numeric_limits<float>::epsilon();
  constexpr double kFloor = 1e-24;  // For variables that are held fixed.
  const Eigen::Index n = covariance.rows();
  Eigen::MatrixXd lower = (1 + kMargin) * covariance;
  lower.diagonal() *= 1 + static_cast<double>(n) * kRoundoff * kRoundoff / kMargin;
  lower.diagonal().array() += kFloor;
  if (!factor_and_whiten(lower)) return std::nullopt;

  CovarianceFactor factor{static_cast<int>(n), {}};
  factor.packed.reserve(packed_size(n));
  for (Eigen::Index row = 0; row < n; ++row) {
    for (Eigen::Index col = 0; col <= row; ++col) factor.packed.push_back(static_cast<float>(lower(row, col)));
  }
  return factor;
}

void CovarianceFactor::unpack_transposed(MatrixRef out) const {
  for (Eigen::Index row = 0; row < out.cols(); ++row) {
    out.col(row).head(row + 1) = Eigen::VectorXf::Map(&packed[packed_size(row)], row + 1).cast<double>();
  }
}

Eigen::MatrixXd CovarianceFactor::covariance() const {
  Eigen::MatrixXd both = Eigen::MatrixXd::Zero(size, 2 * Eigen::Index{size});
  unpack_transposed(both.leftCols(size));
  transpose_into(both.rightCols(size), both.leftCols(size));
  Eigen::MatrixXd product = Eigen::MatrixXd::Zero(size, size);
  add_outer_product(product, both.rightCols(size));
  return product;
}

double CovarianceFactor::variance(int index) const {
  return Eigen::VectorXf::Map(&packed[packed_size(index)], index + 1).cast<double>().squaredNorm();
}

}  // namespace covey
