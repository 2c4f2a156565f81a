#include "recording/vector_fit.h"

#include <Eigen/LU>
#include <Eigen/SVD>
#include <algorithm>
#include <vector>

namespace covey {

RotationFit fit_rotation(std::span<const VectorPair> pairs, Mirror mirror) {
  using Eigen::Matrix3d;
  using Eigen::Vector3d;
  constexpr int kRounds = 5;
  RotationFit fit;
  if (pairs.size() < 4) return fit;
  Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(std::ssize(pairs));
  for (int round = 0; round < kRounds; ++round) {
    VectorPair mean{Vector3d::Zero(), Vector3d::Zero()};
    const double total = weights.sum();
    for (int i = 0; i < weights.size(); ++i) {
      mean.from += weights[i] / total * pairs[i].from;
      mean.to += weights[i] / total * pairs[i].to;
    }
    Matrix3d correlation = Matrix3d::Zero();
    double spread = 0;
    for (int i = 0; i < weights.size(); ++i) {
      correlation += weights[i] * (pairs[i].to - mean.to) * (pairs[i].from - mean.from).transpose();
      spread += weights[i] * (pairs[i].from - mean.from).squaredNorm();
    }
    if (!correlation.allFinite() || !(spread > 0)) return {};
    const Eigen::JacobiSVD<Matrix3d> svd(correlation, Eigen::ComputeFullU | Eigen::ComputeFullV);
    Vector3d signs = Vector3d::Ones();
    if (mirror == Mirror::kForbidden && (svd.matrixU() * svd.matrixV()).determinant() < 0) signs.z() = -1;
    const Vector3d strengths = svd.singularValues().cwiseProduct(signs);
    fit.rotation = svd.matrixU() * signs.asDiagonal() * svd.matrixV().transpose();
    fit.scale = strengths.sum() / spread;
    fit.bias = mean.to - fit.scale * fit.rotation * mean.from;

    Eigen::ArrayXd squares(weights.size());
    for (int i = 0; i < weights.size(); ++i)
      squares[i] = (fit.scale * fit.rotation * pairs[i].from + fit.bias - pairs[i].to).squaredNorm();
    std::vector<double> sorted(squares.begin(), squares.end());
    std::nth_element(sorted.begin(), sorted.begin() + std::ssize(sorted) / 2, sorted.end());
    const double usual = sorted[sorted.size() / 2] + 1e-18;
    weights = 1 / (1 + squares / (4 * usual));
    fit.sigma_rad = std::sqrt(usual / 2 / (fit.scale * std::max(strengths.tail<2>().sum(), 0.0)));
    // Along one axis even exact values show nothing.
    if (!(strengths.y() > 1e-6 * strengths.x())) fit.sigma_rad = RotationFit().sigma_rad;
  }
  return fit;
}

}  // namespace covey
