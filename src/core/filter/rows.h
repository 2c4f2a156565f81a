#pragma once

#include <vector>

#include "filter/dense.h"

namespace covey {

/// Stacked measurements `residual = H error + noise`, keeping only the blocks of H that are not zero.
class Rows {
 public:
  void clear();

  /// Starts a group of rows, and returns its residual to fill in.
  Eigen::Map<Eigen::VectorXd> add_group(int rows);

  /// Adds a block of zeros to the newest group, to fill in before the next call. Blocks that overlap add up.
  Eigen::Map<Eigen::MatrixXd> add_block(int col, int cols);

  void append(const Rows& other);

  /// Makes `out` the same rows, with blocks that lie below one another joined: few large products beat many small.
  void join_blocks_into(Rows& out) const;

  [[nodiscard]] int size() const { return static_cast<int>(residual_.size()); }
  [[nodiscard]] Eigen::Map<const Eigen::VectorXd> residual() const { return {residual_.data(), size()}; }

  /// `out += m * H'`.
  void multiply(const ConstMatrixRef& m, MatrixRef out) const;

  /// `H P H'`, for a single group of two rows.
  [[nodiscard]] Eigen::Matrix2d pair_covariance(const ConstMatrixRef& covariance) const;

 private:
  struct Block {
    int row, rows, col, cols;
    size_t first_value;
  };

  std::vector<Block> blocks_;
  std::vector<double> values_;
  std::vector<double> residual_;
  int group_row_ = 0;
};

/// What a covariance P predicts for some rows, laid out for factor_and_whiten.
class Innovation {
 public:
  /// `[H P H'; P H']`, followed by `spare_rows` of zeros. Valid until the next call.
  Eigen::Map<Eigen::MatrixXd> predict(const ConstMatrixRef& covariance, const Rows& rows, int spare_rows = 0);
  [[nodiscard]] Eigen::Map<const Eigen::MatrixXd> last() const { return stacked_.matrix(); }

 private:
  Rows joined_;
  Scratch stacked_;
  Scratch transposed_;
};

}  // namespace covey
