#include "filter/ci_update.h"

#include <limits>

namespace covey {

void CiUpdate::predict(const Filter& filter, const Body& body, const CiRows& rows) {
  rows_ = &rows;
  const int m = rows.own.size();
  const auto stacked = innovation_.predict(filter.covariance(), rows.own);
  auto own = own_.reset(m + kPoseSize, m);
  own.topRows(m) = stacked.topRows(m);
  own.bottomRows(kPoseSize) = stacked.middleRows(m + body.first_col, kPoseSize);
  pose_covariance_ = filter.covariance().block<kPoseSize, kPoseSize>(body.first_col, body.first_col);
}

void CiUpdate::plain_innovation(MatrixRef out) const {
  out = own_.matrix().topRows(out.rows()) + rows_->independent.matrix();
  for (const Scratch& other : rows_->others) out += other.matrix();
}

double CiUpdate::add_noise(std::span<const double> weights, MatrixRef out) const {
  double own_weight = 1;
  out += rows_->independent.matrix();
  for (size_t i = 0; i < weights.size(); ++i) {
    out += (1 / weights[i]) * rows_->others[i].matrix();
    own_weight -= weights[i];
  }
  return own_weight;
}

PoseCovariance CiUpdate::pose_covariance_after(std::span<const double> weights) {
  const int m = rows_->own.size();
  auto stacked = work_.reset(m + kPoseSize, m);
  const double inflation = 1 / add_noise(weights, stacked.topRows(m));
  stacked += inflation * own_.matrix();
  if (!(inflation > 0) || !factor_and_whiten(stacked)) {
    return PoseCovariance::Constant(std::numeric_limits<double>::quiet_NaN());
  }
  PoseCovariance after = inflation * pose_covariance_;
  add_outer_product(after, stacked.bottomRows(kPoseSize), -1);
  return after;
}

bool CiUpdate::apply(Filter& filter, std::span<const double> weights) {
  auto noise = work_.reset(rows_->own.size(), rows_->own.size());
  const double own_weight = add_noise(weights, noise);
  return own_weight > 0 && filter.update(rows_->own, noise, 1 / own_weight);
}

}  // namespace covey
