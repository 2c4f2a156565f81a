#include "filter/rows.h"

namespace covey {

void Rows::clear() {
  blocks_.clear();
  values_.clear();
  residual_.clear();
  group_row_ = 0;
}

Eigen::Map<Eigen::VectorXd> Rows::add_group(int rows) {
  group_row_ = size();
  residual_.resize(residual_.size() + rows);
  return {residual_.data() + group_row_, rows};
}

Eigen::Map<Eigen::MatrixXd> Rows::add_block(int col, int cols) {
  const Block block{group_row_, size() - group_row_, col, cols, values_.size()};
  blocks_.push_back(block);
  values_.resize(values_.size() + static_cast<size_t>(block.rows) * cols);
  return {values_.data() + block.first_value, block.rows, cols};
}

void Rows::append(const Rows& other) {
  for (const Block& block : other.blocks_) {
    blocks_.push_back({block.row + size(), block.rows, block.col, block.cols, block.first_value + values_.size()});
  }
  values_.insert(values_.end(), other.values_.begin(), other.values_.end());
  residual_.insert(residual_.end(), other.residual_.begin(), other.residual_.end());
}

void Rows::multiply(const ConstMatrixRef& m, MatrixRef out) const {
  for (const Block& block : blocks_) {
    add_product(out.middleCols(block.row, block.rows), m.middleCols(block.col, block.cols),
                Eigen::Map<const Eigen::MatrixXd>(values_.data() + block.first_value, block.rows, block.cols));
  }
}

Eigen::Map<Eigen::MatrixXd> Innovation::predict(const ConstMatrixRef& covariance, const Rows& rows, int spare_rows) {
  const Eigen::Index m = rows.size();
  const Eigen::Index n = covariance.rows();
  auto stacked = stacked_.reset(m + n + spare_rows, m);
  auto transposed = transposed_.reset(m, n);
  rows.multiply(covariance, stacked.middleRows(m, n));
  transpose_into(transposed, stacked.middleRows(m, n));
  rows.multiply(transposed, stacked.topRows(m));
  return stacked;
}

}  // namespace covey
