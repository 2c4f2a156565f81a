#include "filter/filter.h"

namespace covey {

RobotState& Filter::add_state(RobotState state) {
  const auto capacity_of = [](const RobotState& b) { return b.first_variable_col() + b.variable_cols; };
  state.first_col = states_.empty() ? 0 : capacity_of(states_.back());
  // A stride that is an odd number of cache lines keeps the columns from competing for one cache set.
  const int cols = capacity_of(state);
  const int rows = (cols + 7) / 16 * 16 + 8;
  const Eigen::MatrixXd before = covariance_.matrix();
  covariance_.reset(rows, cols).topLeftCorner(before.rows(), before.cols()) = before;
  return states_.emplace_back(std::move(state));
}

void Filter::assign(int to_col, const ConstMatrixRef& jacobian, int from_col, const ConstMatrixRef& noise) {
  auto P = covariance();
  const Eigen::Index cols = jacobian.rows();
  auto columns = columns_.reset(P.rows(), cols);
  add_product(columns, P.middleCols(from_col, jacobian.cols()), jacobian);

  auto corner = corner_.reset(cols, cols + jacobian.cols());
  corner.leftCols(cols) = noise;
  transpose_into(corner.rightCols(jacobian.cols()), columns.middleRows(from_col, jacobian.cols()));
  add_product(corner.leftCols(cols), corner.rightCols(jacobian.cols()), jacobian);
  place_columns(to_col);
}

void Filter::assign(int to_col, const Rows& jacobian, const ConstMatrixRef& noise) {
  const Eigen::Index cols = jacobian.size();
  auto columns = columns_.reset(size(), cols);
  jacobian.multiply(covariance(), columns);

  auto corner = corner_.resize(cols, cols + size());
  corner.leftCols(cols) = noise;
  transpose_into(corner.rightCols(size()), columns);
  jacobian.multiply(corner.rightCols(size()), corner.leftCols(cols));
  place_columns(to_col);
}

void Filter::place_columns(int to_col) {
  auto P = covariance();
  auto columns = columns_.matrix();
  const auto corner = corner_.matrix();
  const Eigen::Index cols = columns.cols();
  columns.middleRows(to_col, cols) = (corner.leftCols(cols) + corner.leftCols(cols).transpose()) / 2;

  P.middleCols(to_col, cols) = columns;
  transpose_into(P.middleRows(to_col, cols), columns);
}

void Filter::marginalize(int col, int cols) {
  covariance_.matrix().middleCols(col, cols).setZero();
  covariance_.matrix().middleRows(col, cols).setZero();
}

bool Filter::update(const Rows& rows) {
  if (rows.size() == 0) return true;
  auto stacked = innovation_.predict(covariance(), rows, 1);
  stacked.diagonal().array() += 1;
  return update(rows, stacked, 1, {});
}

// With S = L L' and W = P H' L'^-1, the correction is W L^-1 r and the covariance falls by W W'.
bool Filter::update(const Rows& rows, MatrixRef stacked, double keep, std::span<const Square> added) {
  stacked.bottomRows(1) = rows.residual().transpose();
  if (!factor_and_whiten(stacked)) return false;
  const auto gain = stacked.middleRows(rows.size(), size());
  auto error = columns_.reset(size(), 1);
  add_product(error, gain, stacked.bottomRows(1));
  if (!error.allFinite()) return false;

  squares_.assign(added.begin(), added.end());
  squares_.push_back(square_of(gain, -1));
  retraction_.apply(states_, error.col(0), covariance(), keep, squares_);
  return true;
}

}  // namespace covey
