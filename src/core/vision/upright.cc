#include "vision/upright.h"

#include <cmath>
#include <numbers>

namespace covey {
namespace {

constexpr int kSamples = 5;
constexpr int kIntervals = 360;
constexpr int kRootSteps = 3;
constexpr float kTurn = 2 * std::numbers::pi_v<float>;

using Harmonics = Eigen::Matrix<float, kSamples, 1>;

Harmonics harmonics(float yaw) {
  const float c = std::cos(yaw);
  const float s = std::sin(yaw);
  return {1, c, s, c * c - s * s, 2 * s * c};
}

Matrix3f about_z(const Harmonics& h) { return Matrix3f{{h[1], -h[2], 0}, {h[2], h[1], 0}, {0, 0, 1}}; }

std::array<Vector3f, 3> normals(const std::array<RayPair, 3>& pairs, const Matrix3f& rotation) {
  std::array<Vector3f, 3> result;
  for (size_t i = 0; i < 3; ++i) result[i] = (rotation * pairs[i].first).cross(pairs[i].second);
  return result;
}

}  // namespace

// The direction lies in all three epipolar planes, so the determinant of their normals vanishes. That determinant is a
// trigonometric polynomial of degree two in the yaw: five samples give it, and a scan brackets its roots.
UprightSolutions solve_upright(const std::array<RayPair, 3>& pairs) {
  static const auto grid = [] {
    std::array<Harmonics, kIntervals + 1> table;
    for (int i = 0; i <= kIntervals; ++i) table[i] = harmonics(kTurn * static_cast<float>(i % kIntervals) / kIntervals);
    return table;
  }();
  Harmonics polynomial = Harmonics::Zero();
  for (int i = 0; i < kIntervals; i += kIntervals / kSamples) {
    const auto n = normals(pairs, about_z(grid[i]));
    polynomial += n[0].dot(n[1].cross(n[2])) * grid[i];
  }
  polynomial[0] /= 2;

  UprightSolutions solutions;
  float next = polynomial.dot(grid[0]);
  for (int i = 0; i < kIntervals && solutions.count < 4; ++i) {
    float at_low = next;
    float at_high = next = polynomial.dot(grid[i + 1]);
    if ((at_low < 0) == (at_high < 0)) continue;
    float low = kTurn * static_cast<float>(i) / kIntervals;
    float high = low + kTurn / kIntervals;
    Harmonics root = grid[i];
    for (int step = 0; step < kRootSteps; ++step) {  // False position.
      const float yaw = low + (high - low) * at_low / (at_low - at_high);
      root = harmonics(yaw);
      const float value = polynomial.dot(root);
      const bool below = (value < 0) == (at_low < 0);
      (below ? low : high) = yaw;
      (below ? at_low : at_high) = value;
    }
    const Matrix3f rotation = about_z(root);
    const auto n = normals(pairs, rotation);
    Vector3f direction = Vector3f::Zero();
    for (size_t k = 0; k < 3; ++k) {
      const Vector3f line = n[k].cross(n[(k + 1) % 3]);
      if (line.squaredNorm() > direction.squaredNorm()) direction = line;
    }
    if (direction.squaredNorm() > 0) solutions.views[solutions.count++] = {rotation, direction.normalized()};
  }
  return solutions;
}

}  // namespace covey
