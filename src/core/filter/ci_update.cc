#include "filter/ci_update.h"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "filter/drift.h"

namespace covey {
namespace {

/// `1 / w_own - 1`.
double excess_of(std::span<const double> weights) { return 1 / (1 - std::reduce(weights.begin(), weights.end())) - 1; }

// An update that took the drift's covariance from `prior` to `after` has kept the share A = after prior^-1 of its
// error, and added the noise N = after - A prior A', in which each window counts 1 / w times. If `bound` held before,
// then `A bound A' / (1 - u) + N w / u` holds now for any u, and the best u follows from the sizes of the two terms.
Eigen::Matrix4d bound_after(const Eigen::Matrix4d& bound, const Eigen::Matrix4d& prior, const Eigen::Matrix4d& after,
                            double weight) {
  const Eigen::Matrix4d A = after * prior.inverse();
  const Eigen::Matrix4d kept = A * bound * A.transpose();
  const Eigen::Matrix4d noise = weight * (after - A * prior * A.transpose());
  const Eigen::Matrix4d information = bound.inverse();
  const double kept_size = std::sqrt((information * kept).trace());
  const double noise_size = std::sqrt(std::max((information * noise).trace(), 1e-18));
  // Up to the windows' own weight, the bound is nowhere smaller than `after`.
  const double u = std::min(noise_size / (kept_size + noise_size), weight);
  const Eigen::Matrix4d sum = kept / (1 - u) + noise / u;
  return (sum + sum.transpose()) / 2;
}

}  // namespace

void CiUpdate::predict(const Filter& filter, const RobotState& state, const CiRows& rows, const CiScope& scope) {
  rows_ = &rows;
  const int m = rows.own.size();
  const auto stacked = innovation_.predict(filter.covariance(), rows.own);
  auto own = own_.resize(m + kPoseSize, m);
  own.topRows(m) = stacked.topRows(m);
  own.bottomRows(kPoseSize) = stacked.middleRows(m + state.first_col, kPoseSize);
  pose_covariance_ = filter.covariance().block<kPoseSize, kPoseSize>(state.first_col, state.first_col);

  spares_ = false;
  is_drift_only_ = scope.drift_only;
  if (scope.spare_calibration) find_calibration_part(filter, state);
}

// What the calibration c explains is P_xc P_cc^-1 P_cx.
void CiUpdate::find_calibration_part(const Filter& filter, const RobotState& state) {
  std::vector<int> calibration;
  state.for_each_block([&calibration](const Block& block) {
    for (int i = 0; block.kind == BlockKind::kCalibration && i < block.size; ++i) calibration.push_back(block.col + i);
  });
  const auto cols = static_cast<int>(calibration.size());
  const auto P = filter.covariance();
  auto stacked = work_.reset(cols + P.rows(), cols);
  for (int j = 0; j < cols; ++j) {
    for (int i = 0; i < cols; ++i) stacked(i, j) = P(calibration[i], calibration[j]);
    stacked.col(j).tail(P.rows()) = P.col(calibration[j]);
  }
  stacked.diagonal().array() += 1e-24;  // For parameters that are held fixed.
  if (!factor_and_whiten(stacked)) return;
  spares_ = true;
  spared_.reset(P.rows(), cols) = stacked.bottomRows(P.rows());
  project_spared(state);
}

void CiUpdate::project_spared(const RobotState& state) {
  const auto factor = spared_.matrix();
  const Eigen::Index m = rows_->own.size();
  auto transposed = work_.reset(factor.cols(), factor.rows() + m);
  transpose_into(transposed.leftCols(factor.rows()), factor);
  rows_->own.multiply(transposed.leftCols(factor.rows()), transposed.rightCols(m));
  auto seen = spared_seen_.reset(m + kPoseSize, factor.cols());
  transpose_into(seen.topRows(m), transposed.rightCols(m));
  seen.bottomRows(kPoseSize) = factor.middleRows(state.first_col, kPoseSize);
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

// The prior is never formed: its products with H follow from those of P and of F.
bool CiUpdate::update(Filter& filter, std::span<const double> weights, double keep, double share) {
  const int m = rows_->own.size();
  auto stacked = work_.resize(m + filter.size() + 1, m);
  stacked.topRows(m + filter.size()) = keep * innovation_.last();
  add_noise(weights, stacked.topRows(m));
  if (share == 0) return filter.update(rows_->own, stacked, keep, {});
  const auto seen = spared_seen_.matrix().topRows(m);
  add_product(stacked.topRows(m), seen, seen, -share);
  add_product(stacked.middleRows(m, filter.size()), spared_.matrix(), seen, -share);
  const std::array added{square_of(spared_.matrix(), -share)};
  return filter.update(rows_->own, stacked, keep, added);
}

// The update has left its whitened gain in `work_`.
Eigen::Matrix4d CiUpdate::fall_of_drift(const RobotState& state) const {
  PoseCovariance fall = PoseCovariance::Zero();
  add_outer_product(fall, work_.matrix().middleRows(rows_->own.size() + state.first_col, kPoseSize));
  return drift_covariance(fall);
}

bool CiUpdate::apply_through_ties(Filter& filter, RobotState& state, std::span<const double> weights) {
  if (!update(filter, weights, 1, 0)) return false;
  Eigen::Matrix4d fall = fall_of_drift(state);
  // What the pose has gained on the robot's own landmarks is no drift: seeing them again would tell it as well.
  const double own_m2 = fall.diagonal().head<3>().sum();
  double common_m2 = own_m2;
  state.for_each_block([&](const Block& block) {
    if (block.kind != BlockKind::kLandmark) return;
    common_m2 = std::min(common_m2, work_.matrix().middleRows<3>(rows_->own.size() + block.col).squaredNorm());
  });
  if (own_m2 > 0) fall *= common_m2 / own_m2;
  fall.diagonal() *= 1 + 1e-9;  // Rounding must not leave it indefinite.
  widen_drift(filter, state, fall);
  state.shared_drift += drift_about(fall, -state.navigation.T_world_imu.translation);
  return true;
}

bool CiUpdate::apply(Filter& filter, RobotState& state, std::span<const double> weights) {
  const double excess = excess_of(weights);
  if (!(excess >= 0)) return false;
  if (!is_drift_only_) return update(filter, weights, 1 + excess, spares_ ? excess : 0);

  const Vector3d pivot = state.navigation.T_world_imu.translation;
  const Eigen::Matrix4d bound = drift_covariance(pose_covariance_);
  Eigen::Matrix4d shared = drift_about(state.shared_drift, pivot);
  if (Eigen::Matrix4d rest = bound - shared; !factor_and_whiten(rest)) shared.setZero();
  state.drift_factor(shared, spared_.reset(filter.size(), 4));
  project_spared(state);
  if (!update(filter, weights, 1, 1)) return false;

  const Eigen::Matrix4d after = bound - shared - fall_of_drift(state);
  shared = bound_after(bound, bound - shared, after, excess / (1 + excess)) - after;
  shared.diagonal() += 1e-9 * bound.diagonal();  // Rounding must not leave it indefinite.
  state.shared_drift = drift_about(shared, -pivot);
  state.drift_factor(drift_about(shared, state.navigation.T_world_imu.translation - pivot),
                     spared_.reset(filter.size(), 4));
  add_outer_product(filter.covariance(), spared_.matrix());
  return true;
}

}  // namespace covey
