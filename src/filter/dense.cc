#include "filter/dense.h"

#include <algorithm>
#include <cmath>

#include "filter/dense_kernels.h"

namespace covey {
namespace {

Product product_of(MatrixRef& c, const ConstMatrixRef& a, const ConstMatrixRef& b, double alpha, bool lower_only) {
  eigen_assert(a.rows() == c.rows() && b.rows() == c.cols() && a.cols() == b.cols());
  return {c.data(), a.data(), b.data(), c.outerStride(), a.outerStride(), b.outerStride(),
          c.rows(), c.cols(), a.cols(), alpha,           lower_only};
}

}  // namespace

void add_product(MatrixRef c, const ConstMatrixRef& a, const ConstMatrixRef& b, double alpha) {
  accumulate(product_of(c, a, b, alpha, false));
}

void add_outer_product(MatrixRef c, const ConstMatrixRef& a, double alpha) {
  accumulate(product_of(c, a, a, alpha, true));
  const Eigen::Index n = c.rows();
  for (Eigen::Index first = 0; first < n; first += 4) {
    const Eigen::Index end = std::min(first + 4, n);
    for (Eigen::Index j = first; j < end; ++j) {
      for (Eigen::Index i = first; i < j; ++i) c(i, j) = c(j, i);
    }
    transpose_into(c.block(0, first, first, end - first), c.block(first, 0, end - first, first));
  }
}

void transpose_into(MatrixRef to, const ConstMatrixRef& from) {
  const Eigen::Index rows = from.rows() / 4 * 4;
  const Eigen::Index cols = from.cols() / 4 * 4;
  for (Eigen::Index i = 0; i < rows; i += 4) {
    for (Eigen::Index j = 0; j < cols; j += 4) {
      Eigen::Matrix4d tile = from.block<4, 4>(i, j);
      tile.transposeInPlace();
      to.block<4, 4>(j, i) = tile;
    }
  }
  for (Eigen::Index i = cols == from.cols() ? rows : 0; i < from.rows(); ++i) {
    for (Eigen::Index j = i < rows ? cols : 0; j < from.cols(); ++j) to(j, i) = from(i, j);
  }
}

// Left-looking Cholesky in panels, so that nearly all the work is in large products.
bool factor_and_whiten(MatrixRef m) {
  constexpr Eigen::Index kPanel = 8;
  for (Eigen::Index first = 0; first < m.cols(); first += kPanel) {
    const Eigen::Index width = std::min(kPanel, m.cols() - first);
    const Eigen::Index height = m.rows() - first;
    add_product(m.block(first, first, height, width), m.block(first, 0, height, first), m.block(first, 0, width, first),
                -1);
    for (Eigen::Index j = first; j < first + width; ++j) {
      const Eigen::Index below = m.rows() - j;
      add_product(m.block(j, j, below, 1), m.block(j, first, below, j - first), m.block(j, first, 1, j - first), -1);
      if (!(m(j, j) > 0 && std::isfinite(m(j, j)))) return false;
      m.col(j).tail(below) *= 1 / std::sqrt(m(j, j));
      m.col(j).head(j).setZero();
    }
  }
  return true;
}

}  // namespace covey
