#include "filter/ci_update.h"

#include <array>
#include <limits>
#include <numeric>

#include "filter/drift.h"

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

  whole_share_ = scope.whole_share;
  calibration_.share = drift_.share = 0;
  if (scope.whole_share < 1) find_drift_part(filter, body);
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
  calibration_.share = -whole_share_;
  calibration_.factor.reset(P.rows(), cols) = stacked.bottomRows(P.rows());
  project(calibration_, body);
}

void CiUpdate::find_drift_part(const Filter& filter, const Body& body) {
  drift_.share = 1 - whole_share_;
  body.drift_factor(drift_covariance(pose_covariance_), drift_.factor.reset(filter.size(), 4));
  project(drift_, body);
}

void CiUpdate::project(Part& part, const Body& body) {
  const auto factor = part.factor.matrix();
  const Eigen::Index m = rows_->own.size();
  auto transposed = work_.reset(factor.cols(), factor.rows() + m);
  transpose_into(transposed.leftCols(factor.rows()), factor);
  rows_->own.multiply(transposed.leftCols(factor.rows()), transposed.rightCols(m));
  auto seen = part.seen.reset(m + kPoseSize, factor.cols());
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
  stacked = (1 + whole_share_ * excess) * own_.matrix();
  add_noise(weights, stacked.topRows(m));
  PoseCovariance after = (1 + whole_share_ * excess) * pose_covariance_;
  for (const Part* part : {&calibration_, &drift_}) {
    if (part->share == 0) continue;
    const auto seen = part->seen.matrix();
    add_product(stacked, seen, seen.topRows(m), part->share * excess);
    add_outer_product(after, seen.bottomRows(kPoseSize), part->share * excess);
  }
  if (!(excess >= 0) || !factor_and_whiten(stacked)) {
    return PoseCovariance::Constant(std::numeric_limits<double>::quiet_NaN());
  }
  add_outer_product(after, stacked.bottomRows(kPoseSize), -1);
  return after;
}

// The inflated covariance is never formed: its products with H follow from those of P and of the parts.
bool CiUpdate::apply(Filter& filter, std::span<const double> weights) {
  const double excess = excess_of(weights);
  if (!(excess >= 0)) return false;
  const double keep = 1 + whole_share_ * excess;
  const int m = rows_->own.size();
  auto stacked = work_.resize(m + filter.size() + 1, m);
  stacked.topRows(m + filter.size()) = keep * innovation_.last();
  add_noise(weights, stacked.topRows(m));
  std::array<Square, 2> added{};
  size_t count = 0;
  for (const Part* part : {&calibration_, &drift_}) {
    if (part->share == 0) continue;
    const auto seen = part->seen.matrix().topRows(m);
    add_product(stacked.topRows(m), seen, seen, part->share * excess);
    add_product(stacked.middleRows(m, filter.size()), part->factor.matrix(), seen, part->share * excess);
    added[count++] = square_of(part->factor.matrix(), part->share * excess);
  }
  return filter.update(rows_->own, stacked, keep, std::span(added).first(count));
}

}  // namespace covey
