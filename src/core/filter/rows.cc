#include "filter/rows.h"

#include <algorithm>
#include <tuple>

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

void Rows::join_blocks_into(Rows& out) const {
  out.residual_ = residual_;
  out.group_row_ = group_row_;
  out.values_.resize(values_.size());
  std::vector<Block>& blocks = out.blocks_ = blocks_;
  std::sort(blocks.begin(), blocks.end(), [](const Block& a, const Block& b) {
    return std::tie(a.col, a.cols, a.row, a.first_value) < std::tie(b.col, b.cols, b.row, b.first_value);
  });
  size_t kept = 0;
  for (size_t first = 0, end = 0, first_value = 0; first < blocks.size(); first = end) {
    Block joined{blocks[first].row, 0, blocks[first].col, blocks[first].cols, first_value};
    for (; end < blocks.size() && blocks[end].col == joined.col && blocks[end].cols == joined.cols &&
           blocks[end].row == joined.row + joined.rows;
         ++end) {
      joined.rows += blocks[end].rows;
    }
    Eigen::Map<Eigen::MatrixXd> values(out.values_.data() + first_value, joined.rows, joined.cols);
    for (const Block& block : std::span(blocks).subspan(first, end - first)) {
      values.middleRows(block.row - joined.row, block.rows) =
          Eigen::MatrixXd::Map(values_.data() + block.first_value, block.rows, block.cols);
    }
    first_value += values.size();
    blocks[kept++] = joined;
  }
  blocks.resize(kept);
}

void Rows::multiply(const ConstMatrixRef& m, MatrixRef out) const {
  for (const Block& block : blocks_) {
    add_product(out.middleCols(block.row, block.rows), m.middleCols(block.col, block.cols),
                Eigen::Map<const Eigen::MatrixXd>(values_.data() + block.first_value, block.rows, block.cols));
  }
}

Eigen::Matrix2d Rows::pair_covariance(const ConstMatrixRef& covariance) const {
  const auto column = [this](const Block& block, int i) {
    return Eigen::Vector2d::Map(values_.data() + block.first_value + 2 * static_cast<size_t>(i));
  };
  Eigen::Matrix2d sum = Eigen::Matrix2d::Zero();
  for (const Block& right : blocks_) {
    for (int j = 0; j < right.cols; ++j) {
      Eigen::Vector2d seen = Eigen::Vector2d::Zero();
      for (const Block& left : blocks_) {
        for (int i = 0; i < left.cols; ++i) seen += covariance(left.col + i, right.col + j) * column(left, i);
      }
      sum += seen * column(right, j).transpose();
    }
  }
  return sum;
}

Eigen::Map<Eigen::MatrixXd> Innovation::predict(const ConstMatrixRef& covariance, const Rows& rows, int spare_rows) {
  const Eigen::Index m = rows.size();
  const Eigen::Index n = covariance.rows();
  auto stacked = stacked_.reset(m + n + spare_rows, m);
  auto transposed = transposed_.resize((m + 7) / 8 * 8, n).topRows(m);
  rows.join_blocks_into(joined_);
  joined_.multiply(covariance, stacked.middleRows(m, n));
  transpose_into(transposed, stacked.middleRows(m, n));
  joined_.multiply(transposed, stacked.topRows(m));
  return stacked;
}

}  // namespace covey
