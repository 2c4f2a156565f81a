#include "eval/alignment.h"

#include <Eigen/SVD>
#include <cmath>

#include "geometry/rotation.h"

namespace covey::eval {

std::string_view name(Alignment alignment) {
  constexpr std::array<std::string_view, kAlignments.size()> kNames{"none", "position_yaw", "se3", "sim3"};
  return kNames.at(static_cast<size_t>(alignment));
}

Similarity align(std::span<const PosePair> pairs, Alignment alignment) {
  if (alignment == Alignment::kNone || pairs.empty()) return {};
  Vector3d mean_estimate = Vector3d::Zero();
  Vector3d mean_truth = Vector3d::Zero();
  for (const PosePair& pair : pairs) {
    mean_estimate += pair.estimate.translation;
    mean_truth += pair.truth.translation;
  }
  mean_estimate /= static_cast<double>(pairs.size());
  mean_truth /= static_cast<double>(pairs.size());

  // The best rotation maximizes trace(R^T C).
  Matrix3d C = Matrix3d::Zero();
  double spread = 0;
  for (const PosePair& pair : pairs) {
    const Vector3d centred = pair.estimate.translation - mean_estimate;
    C += (pair.truth.translation - mean_truth) * centred.transpose();
    spread += centred.squaredNorm();
  }
  Similarity best;
  Matrix3d& R = best.T_truth_estimate.rotation;
  if (alignment == Alignment::kPositionYaw) {
    R = exp_so3({0, 0, std::atan2(C(1, 0) - C(0, 1), C(0, 0) + C(1, 1))});
  } else if (C.allFinite()) {
    const Eigen::JacobiSVD<Matrix3d> svd(C, Eigen::ComputeFullU | Eigen::ComputeFullV);
    Matrix3d U = svd.matrixU();
    if (U.determinant() * svd.matrixV().determinant() < 0) U.col(2) *= -1;
    R = U * svd.matrixV().transpose();
  }
  if (alignment == Alignment::kSim3 && spread > 0) best.scale = R.cwiseProduct(C).sum() / spread;
  best.T_truth_estimate.translation = mean_truth - best.scale * (R * mean_estimate);
  return best;
}

}  // namespace covey::eval
