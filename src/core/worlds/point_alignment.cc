#include "worlds/point_alignment.h"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "filter/chi_square.h"

namespace covey {
namespace {

/// What a window's tilt and scale may be off by, as shares of a range.
constexpr double kTiltShare = 0.015;
constexpr double kScaleShare = 0.1;
/// Pairs among so many of the most exact points make the guesses, and an even sample of all points judges them.
constexpr size_t kGuessPoints = 12;
constexpr size_t kSamplePoints = 32;

Matrix3d covariance_of(const SeenPoint& point, const Matrix3d& rotation) {
  const Vector3d sight = rotation * point.sight;
  return kTiltShare * kTiltShare * sight.squaredNorm() * Matrix3d::Identity() +
         (point.range_error * point.range_error + kScaleShare * kScaleShare) * sight * sight.transpose();
}

/// One step of Gauss-Newton under Cauchy's loss. Returns the cost before it, and lists the inliers.
double improve(std::span<const PointPair> pairs, PointAlignment& alignment) {
  const double gate = chi_square_gate(3);
  const Vector3d pivot = pairs[0].to.position;
  Pose& T = alignment.T_to_from;
  Eigen::Matrix4d information = 1e-6 * Eigen::Matrix4d::Identity();
  Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
  double cost = 0;
  alignment.inliers.clear();
  for (int i = 0; i < std::ssize(pairs); ++i) {
    const PointPair& pair = pairs[i];
    const Vector3d moved = T * pair.from.position;
    const Vector3d miss = pair.to.position - moved;
    const Matrix3d weight =
        (covariance_of(pair.from, T.rotation) + covariance_of(pair.to, Matrix3d::Identity())).inverse();
    const double distance = miss.dot(weight * miss);
    if (distance < gate) alignment.inliers.push_back(i);
    cost += std::min(distance, gate);
    Eigen::Matrix<double, 3, 4> jacobian;
    jacobian << Matrix3d::Identity(), Vector3d::UnitZ().cross(moved - pivot);
    const Eigen::Matrix<double, 4, 3> weighted = jacobian.transpose() * weight / std::pow(1 + distance / gate, 2);
    information += weighted * jacobian;
    gradient += weighted * miss;
  }
  T = drift_transform(information.inverse() * gradient, pivot) * T;
  return cost;
}

/// The eigenvector of the largest eigenvalue.
Vector3d main_axis(Matrix3d matrix) {
  for (int i = 0; i < 8; ++i) matrix = Matrix3d(matrix * matrix).normalized();
  Eigen::Index col = 0;
  matrix.diagonal().maxCoeff(&col);
  return matrix.col(col).normalized();
}

}  // namespace

PointAlignment align_points(std::span<const PointPair> pairs) {
  std::vector<size_t> order(pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [pairs](size_t i) { return pairs[i].from.sigma_m() + pairs[i].to.sigma_m(); });
  order.resize(std::min(order.size(), kGuessPoints));

  std::vector<PointPair> sample(std::min(pairs.size(), kSamplePoints));
  for (size_t i = 0; i < sample.size(); ++i) sample[i] = pairs[i * pairs.size() / sample.size()];

  PointAlignment best;
  PointAlignment guess;
  double least_cost = INFINITY;
  for (size_t i = 0; i < order.size(); ++i) {
    for (size_t j = i + 1; j < order.size(); j += 2) {
      const PointPair& a = pairs[order[i]];
      const PointPair& b = pairs[order[j]];
      const Vector3d from = b.from.position - a.from.position;
      const Vector3d to = b.to.position - a.to.position;
      const Matrix3d yaw = exp_so3({0, 0, std::atan2(from.cross(to).z(), from.head<2>().dot(to.head<2>()))});
      guess.T_to_from = {yaw, a.to.position + to / 2 - yaw * (a.from.position + from / 2)};
      improve(sample, guess);
      const double cost = improve(sample, guess);
      if (!(cost < least_cost)) continue;
      least_cost = cost;
      best = guess;
    }
  }
  for (int step = 0; step < 3 && !best.inliers.empty(); ++step) improve(pairs, best);
  return best;
}

PointSpread spread_in_space(std::span<const SeenPoint> points) {
  // All three are shares of a point's range.
  constexpr double kMostRangeError = 0.1;
  constexpr double kLeastRangeError = 0.01;
  constexpr double kRelief = 0.03;
  std::vector<SeenPoint> sharp;
  std::ranges::copy_if(points, std::back_inserter(sharp),
                       [](const SeenPoint& p) { return p.range_error < kMostRangeError; });
  if (sharp.size() < 6) return {};
  const auto weight_of = [](const SeenPoint& point) {
    return std::pow(std::hypot(kLeastRangeError * point.sight.norm(), point.sigma_m()), -2);
  };
  Vector3d centre = Vector3d::Zero();
  double total = 0;
  for (const SeenPoint& point : sharp) {
    centre += weight_of(point) * point.position;
    total += weight_of(point);
  }
  centre /= total;
  Matrix3d scatter = 1e-6 * Matrix3d::Identity();
  for (const SeenPoint& point : sharp) {
    scatter += weight_of(point) / total * (point.position - centre) * (point.position - centre).transpose();
  }
  const Vector3d length_axis = main_axis(scatter);
  const Vector3d normal = main_axis(scatter.inverse());

  std::vector<double> along;
  size_t off_plane = 0;
  for (const SeenPoint& point : sharp) {
    along.push_back(length_axis.dot(point.position - centre));
    if (std::abs(normal.dot(point.position - centre)) > kRelief * point.sight.norm() + 3 * point.sigma_m()) ++off_plane;
  }
  std::ranges::sort(along);
  const size_t trimmed = 1 + along.size() / 20;
  return {along[along.size() - 1 - trimmed] - along[trimmed], off_plane >= std::max<size_t>(3, sharp.size() / 8)};
}

}  // namespace covey
