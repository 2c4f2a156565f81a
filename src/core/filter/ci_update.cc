#include "filter/ci_update.h"

#include <array>
#include <limits>
#include <numeric>

namespace covey {
namespace {

/// `1 / w_own - 1`.
double excess_of(std::span<const double> weights) { return 1 / (1 - std::reduce(weights.begin(), weights.end())) - 1; }

}  // namespace

void CiUpdate::predict(const Filter& filter, const Body& body, const CiRows& rows, const CiScope& scope) {
  rows_ = &rows;
  const int m = rows.own.size();
  const auto stacked = innovation_.predict(filter.covariance(), rows.own);
  auto own = own_.resize(m + kPoseSize, m);
  own.topRows(m) = stacked.topRows(m);
  own.bottomRows(kPoseSize) = stacked.middleRows(m + body.first_col, kPoseSize);
  pose_covariance_ = filter.covariance().block<kPoseSize, kPoseSize>(body.first_col, body.first_col);

  spares_ = false;
  if (scope.spare_calibration) find_calibration_part(filter, body);
}

// What the calibration c explains is P_xc P_cc^-1 P_cx.
void CiUpdate::find_calibration_part(const Filter& filter, const Body& body) {
  const int col = body.time_offset_col();
  const int cols = body.clone_col(0) - col;
  const auto P = filter.covariance();
  auto stacked = work_.reset(cols + P.rows(), cols);
  stacked.topRows(cols) = P.block(col, col, cols, cols);
  stacked.bottomRows(P.rows()) = P.middleCols(col, cols);
  stacked.diagonal().array() += 1e-24;  // For parameters that are held fixed.
  if (!factor_and_whiten(stacked)) return;
  spares_ = true;
  spared_.reset(P.rows(), cols) = stacked.bottomRows(P.rows());

  const auto factor = spared_.matrix();
  const Eigen::Index m = rows_->own.size();
  auto transposed = work_.reset(factor.cols(), factor.rows() + m);
  transpose_into(transposed.leftCols(factor.rows()), factor);
  rows_->own.multiply(transposed.leftCols(factor.rows()), transposed.rightCols(m));
  auto seen = spared_seen_.reset(m + kPoseSize, factor.cols());
  transpose_into(seen.topRows(m), transposed.rightCols(m));
  seen.bottomRows(kPoseSize) = factor.middleRows(body.first_col, kPoseSize);
}

void CiUpdate::plain_innovation(MatrixRef out) const {
  out = own_.matrix().topRows(out.rows()) + rows_->independent.matrix();
  for (const Scratch& other : rows_->others) out += other.matrix();
}

void CiUpdate::add_noise(std::span<const double> weights, MatrixRef out) const {
  for (Eigen::Index col = 0; col < out.cols(); ++col) {
    const Eigen::Index rows = out.rows() - col;
    out.col(col).tail(rows) += rows_->independent.matrix().col(col).tail(rows);
    for (size_t i = 0; i < weights.size(); ++i) {
      out.col(col).tail(rows) += (1 / weights[i]) * rows_->others[i].matrix().col(col).tail(rows);
    }
  }
}

PoseCovariance CiUpdate::pose_covariance_after(std::span<const double> weights) {
  const int m = rows_->own.size();
  auto stacked = work_.resize(m + kPoseSize, m);
  const double excess = excess_of(weights);
  stacked = (1 + excess) * own_.matrix();
  add_noise(weights, stacked.topRows(m));
  PoseCovariance after = (1 + excess) * pose_covariance_;
  if (spares_) {
    const auto seen = spared_seen_.matrix();
    add_product(stacked, seen, seen.topRows(m), -excess);
    add_outer_product(after, seen.bottomRows(kPoseSize), -excess);
  }
  if (!(excess >= 0) || !factor_and_whiten(stacked)) {
    return PoseCovariance::Constant(std::numeric_limits<double>::quiet_NaN());
  }
  add_outer_product(after, stacked.bottomRows(kPoseSize), -1);
  return after;
}

// The inflated covariance is never formed: its products with H follow from those of P and of F.
bool CiUpdate::apply(Filter& filter, std::span<const double> weights) {
  const double excess = excess_of(weights);
  if (!(excess >= 0)) return false;
  const double keep = 1 + excess;
  const int m = rows_->own.size();
  auto stacked = work_.resize(m + filter.size() + 1, m);
  stacked.topRows(m + filter.size()) = keep * innovation_.last();
  add_noise(weights, stacked.topRows(m));
  if (!spares_) return filter.update(rows_->own, stacked, keep, {});
  const auto seen = spared_seen_.matrix().topRows(m);
  add_product(stacked.topRows(m), seen, seen, -excess);
  add_product(stacked.middleRows(m, filter.size()), spared_.matrix(), seen, -excess);
  const std::array added{square_of(spared_.matrix(), -excess)};
  return filter.update(rows_->own, stacked, keep, added);
}

}  // namespace covey
