#include "frames/point_spread.h"

#include <Eigen/LU>
#include <algorithm>
#include <vector>

namespace covey {
namespace {

/// The eigenvector of the largest eigenvalue.
Vector3d main_axis(Matrix3d matrix) {
  for (int i = 0; i < 8; ++i) matrix = Matrix3d(matrix * matrix).normalized();
  Eigen::Index col = 0;
  matrix.diagonal().maxCoeff(&col);
  return matrix.col(col).normalized();
}

}  // namespace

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
