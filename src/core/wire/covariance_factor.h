#pragma once

#include <optional>
#include <vector>

#include "filter/dense.h"

namespace covey {

/// A covariance as `L L'`, with L lower triangular and in single precision. Any finite L is a valid covariance.
struct CovarianceFactor {
  int size = 0;
  std::vector<float> packed;  ///< The rows of L, each up to its diagonal.

  /// A factor whose covariance is, in spite of rounding, nowhere smaller than `covariance`, and about 0.1% larger.
  /// Nothing unless `covariance` is positive semi-definite.
  [[nodiscard]] static std::optional<CovarianceFactor> bound(const ConstMatrixRef& covariance);

  [[nodiscard]] static size_t packed_size(size_t size) { return size * (size + 1) / 2; }

  /// The transpose of the top left corner of L, which is the factor of that corner of the covariance. `out` is zero.
  void unpack_transposed(MatrixRef out) const;

  [[nodiscard]] Eigen::MatrixXd covariance() const;
  [[nodiscard]] double variance(int index) const;
};

}  // namespace covey
