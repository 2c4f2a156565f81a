#include "eval/metrics.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "geometry/rotation.h"

namespace covey::eval {
namespace {

class ErrorSums {
 public:
  void add(const Vector3d& orientation_rad, const Vector3d& position_m) {
    const Eigen::Array2d error(orientation_rad.norm() * 180 / std::numbers::pi, position_m.norm());
    sum_ += error;
    squares_ += error.square();
    ++count_;
  }

  [[nodiscard]] size_t count() const { return count_; }
  [[nodiscard]] Error mean() const { return to_error(sum_ / static_cast<double>(count_)); }
  [[nodiscard]] Error rmse() const { return to_error((squares_ / static_cast<double>(count_)).sqrt()); }

 private:
  static Error to_error(const Eigen::Array2d& values) { return {values[0], values[1]}; }

  Eigen::Array2d sum_ = Eigen::Array2d::Zero();
  Eigen::Array2d squares_ = Eigen::Array2d::Zero();
  size_t count_ = 0;
};

std::optional<double> normalized_square(const Vector3d& error, const Matrix3d& covariance) {
  const Eigen::LLT<Matrix3d> factor(covariance);
  if (factor.info() != Eigen::Success) return std::nullopt;
  return factor.matrixL().solve(error).squaredNorm();
}

std::vector<double> distances_along(std::span<const PosePair> pairs) {
  std::vector<double> along_m(pairs.size());
  for (size_t i = 1; i < pairs.size(); ++i) {
    along_m[i] = along_m[i - 1] + (pairs[i].truth.translation - pairs[i - 1].truth.translation).norm();
  }
  return along_m;
}

}  // namespace

std::vector<PoseError> error_series(std::span<const PosePair> pairs, const Similarity& alignment) {
  std::vector<PoseError> series;
  series.reserve(pairs.size());
  const Matrix3d& R = alignment.T_truth_estimate.rotation;
  const auto turned = [&R](const Matrix3d& covariance) -> Matrix3d { return R * covariance * R.transpose(); };
  for (const PosePair& pair : pairs) {
    const Pose estimate = alignment * pair.estimate;
    PoseError& error = series.emplace_back();
    error.t_ns = pair.t_ns;
    error.position_m = pair.truth.translation - estimate.translation;
    error.orientation_rad = log_so3(pair.truth.rotation * estimate.rotation.transpose());
    if (!pair.covariance) continue;
    const Matrix3d P_position = alignment.scale * alignment.scale * turned(pair.covariance->topLeftCorner<3, 3>());
    const Matrix3d P_orientation = turned(pair.covariance->bottomRightCorner<3, 3>());
    error.sigma_position_m = P_position.diagonal().cwiseMax(0).cwiseSqrt();
    error.sigma_orientation_rad = P_orientation.diagonal().cwiseMax(0).cwiseSqrt();
    const auto position = normalized_square(error.position_m, P_position);
    const auto orientation = normalized_square(error.orientation_rad, P_orientation);
    if (position && orientation) error.nees = Nees{*position, *orientation};
  }
  return series;
}

Error ate(std::span<const PoseError> series) {
  ErrorSums sums;
  for (const PoseError& error : series) sums.add(error.orientation_rad, error.position_m);
  return sums.rmse();
}

Error ate(std::span<const PosePair> pairs, Alignment alignment) {
  return ate(error_series(pairs, align(pairs, alignment)));
}

std::optional<Nees> mean_nees(std::span<const PoseError> series) {
  Nees sum;
  double count = 0;
  for (const PoseError& error : series) {
    if (!error.nees) continue;
    sum.position += error.nees->position;
    sum.orientation += error.nees->orientation;
    ++count;
  }
  if (count == 0) return std::nullopt;
  return Nees{sum.position / count, sum.orientation / count};
}

double team_ate_m(std::span<const std::vector<PosePair>> robots) {
  std::vector<PosePair> late;
  for (const auto& pairs : robots) late.insert(late.end(), pairs.begin() + std::ssize(pairs) / 2, pairs.end());
  return ate(late, Alignment::kPositionYaw).m;
}

Rpe rpe(std::span<const PosePair> pairs, double length_m) {
  const std::vector<double> along_m = distances_along(pairs);
  ErrorSums sums;
  for (size_t i = 0, beyond = 0; i + 1 < pairs.size(); ++i) {
    const auto excess_m = [&](size_t j) { return along_m[j] - along_m[i] - length_m; };
    beyond = std::max(beyond, i + 1);
    while (beyond + 1 < pairs.size() && excess_m(beyond) < 0) ++beyond;
    const size_t j = beyond > i + 1 && -excess_m(beyond - 1) <= excess_m(beyond) ? beyond - 1 : beyond;
    if (!(std::abs(excess_m(j)) <= 0.1 * length_m)) continue;
    const Pose error =
        (pairs[i].truth.inverse() * pairs[j].truth).inverse() * (pairs[i].estimate.inverse() * pairs[j].estimate);
    sums.add(log_so3(error.rotation), error.translation);
  }
  return {length_m, sums.count(), sums.rmse(), sums.mean()};
}

double distance_m(std::span<const PosePair> pairs) { return pairs.empty() ? 0 : distances_along(pairs).back(); }

std::vector<double> default_segment_lengths_m(double path_m) {
  std::vector<double> lengths_m;
  for (int decade = 1; decade <= 100'000; decade *= 10) {
    for (const int digit : {1, 2, 5}) {
      if (digit * decade <= path_m / 2) lengths_m.push_back(digit * decade);
    }
  }
  return lengths_m;
}

}  // namespace covey::eval
