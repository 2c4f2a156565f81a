#include "filter/null_rows.h"

#include <Eigen/LU>

namespace covey {

void NullRows::clear(int window_size) {
  information_.reset(window_size + 1, window_size + 1);
  landmark_rows_.clear();
}

// The statistic of the projected residual is that of the whole residual at the best landmark, so whiten by the whole
// innovation and then take out what lies along Q1.
double NullRows::squared_distance(const TrackRows& rows, const LandmarkRows& landmark_rows,
                                  const ConstMatrixRef& covariance) {
  // The covariance can only lower the statistic, so a track within a sigma of its mean passes without it.
  double plain = -landmark_rows.residual.squaredNorm();
  for (const PixelRows& pixel : rows.pixels) plain += pixel.residual.squaredNorm();
  const double freedoms = 2 * static_cast<double>(rows.pixels.size()) - 3;
  if (plain < freedoms + std::sqrt(2 * freedoms)) return plain;

  track_.clear();
  for (const PixelRows& pixel : rows.pixels) pixel.append_to(track_, 0);
  const int m = track_.size();
  auto stacked = innovation_.predict(covariance, track_).topRows(m + 4);
  stacked.diagonal().array() += 1;
  Eigen::Index col = 0;
  for (const PixelRows& pixel : rows.pixels) {
    stacked.block<3, 2>(m, col) = pixel.point.transpose();
    stacked.block<1, 2>(m + 3, col) = pixel.residual.transpose();
    col += 2;
  }
  if (!factor_and_whiten(stacked)) return INFINITY;

  Eigen::Matrix4d moments = Eigen::Matrix4d::Zero();
  add_outer_product(moments, stacked.bottomRows(4));
  const Matrix3d information =
      moments.topLeftCorner<3, 3>() + 1e-13 * landmark_rows.point.squaredNorm() * Matrix3d::Identity();
  const Vector3d gradient = moments.col(3).head<3>();
  return moments(3, 3) - gradient.dot(information.llt().solve(gradient));
}

void NullRows::add(const TrackRows& rows, const LandmarkRows& landmark_rows) {
  auto sum = information_.matrix();
  const Eigen::Index n = rows.window_size;
  for (const PixelRows& p : rows.pixels) {
    const Eigen::Matrix<double, kMountSize, 2> mount = p.mount.transpose();
    const Eigen::Matrix<double, kPoseSize, 2> clone = p.clone.transpose();
    sum.block<kMountSize, kMountSize>(p.mount_col, p.mount_col) += mount.lazyProduct(p.mount);
    sum.block<kPoseSize, kMountSize>(p.clone_col, p.mount_col) += clone.lazyProduct(p.mount);
    sum.block<kPoseSize, kPoseSize>(p.clone_col, p.clone_col) += clone.lazyProduct(p.clone);
    sum.block<1, kMountSize>(n, p.mount_col) += (mount * p.residual).transpose();
    sum.block<1, kPoseSize>(n, p.clone_col) += (clone * p.residual).transpose();
    if (!p.readout_col) continue;
    sum.block<1, kMountSize>(*p.readout_col, p.mount_col) += (mount * p.readout).transpose();
    sum(*p.readout_col, *p.readout_col) += p.readout.squaredNorm();
    sum.block<kPoseSize, 1>(p.clone_col, *p.readout_col) += clone * p.readout;
    sum(n, *p.readout_col) += p.readout.dot(p.residual);
  }
  for (int row = 0; row < 3; ++row) {
    for (Eigen::Index col = 0; col < n; ++col) landmark_rows_.push_back(landmark_rows.window(row, col));
    landmark_rows_.push_back(landmark_rows.residual[row]);
  }
}

// A pivoted Cholesky factorization, which stops where only the rounding error of the subtraction is left.
void NullRows::append_to(Rows& rows, int window_col) {
  // The rounding error of that subtraction, as a share of a column's information.
  constexpr double kRankTolerance = 1e-10;
  if (landmark_rows_.empty()) return;
  auto sum = information_.matrix();
  const Eigen::Index n = sum.rows() - 1;
  scale_ = (sum.diagonal().head(n).array() + 1e-300).inverse();
  const auto count = static_cast<Eigen::Index>(landmark_rows_.size()) / (n + 1);
  add_outer_product(sum, Eigen::Map<Eigen::MatrixXd>(landmark_rows_.data(), n + 1, count), -1);

  remaining_ = sum.diagonal().head(n).cwiseProduct(scale_);
  auto factor = factor_.reset(n + 1, n);
  int rank = 0;
  for (Eigen::Index pivot = 0; rank < n && remaining_.maxCoeff(&pivot) > kRankTolerance; ++rank) {
    factor.col(rank) = sum.col(pivot);
    add_product(factor.middleCols(rank, 1), factor.leftCols(rank), factor.block(pivot, 0, 1, rank), -1);
    factor.col(rank) *= 1 / std::sqrt(factor(pivot, rank));
    remaining_ -= factor.col(rank).head(n).cwiseAbs2().cwiseProduct(scale_);
  }
  if (rank == 0) return;
  rows.add_group(rank) = factor.row(n).head(rank).transpose();
  transpose_into(rows.add_block(window_col, static_cast<int>(n)), factor.topLeftCorner(n, rank));
}

}  // namespace covey
