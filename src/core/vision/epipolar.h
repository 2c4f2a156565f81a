#pragma once

#include <span>
#include <vector>

#include "geometry/rotation.h"
#include "vision/ray_kernels.h"

namespace covey {

using Eigen::Matrix3f;
using Eigen::Vector3f;

/// Unit rays to one point from two cameras.
struct RayPair {
  Vector3f first;
  Vector3f second;
};

/// How the first camera lies in the second's frame, without scale: `p_second = rotation * p_first + s * direction`.
struct TwoViews {
  Matrix3f rotation = Matrix3f::Identity();
  Vector3f direction = Vector3f::UnitX();

  /// How far, in radians, the rays must turn in all to meet (Sampson's distance on the sphere), with a sign.
  [[nodiscard]] float error_rad(const RayPair& pair) const;
};

/// What is known of the rotation beforehand: a mean, and the standard deviation about each of the second's axes.
struct RotationPrior {
  Matrix3f mean;
  Vector3f sigma_rad;
};

/// Many pairs, laid out for vector instructions.
class RayPairs {
 public:
  explicit RayPairs(std::span<const RayPair> pairs);

  /// The error of each pair; valid until the next call.
  [[nodiscard]] Eigen::Map<const Eigen::ArrayXf> errors_rad(const TwoViews& views);

  /// The sum of `[J e]' [J e]` over the pairs, under a loss that ignores errors e well beyond `scale_rad`. The Jacobian
  /// J is by `(dtheta, d)` in `Exp(dtheta) * rotation` and `direction + d`, at rays that meet.
  [[nodiscard]] Eigen::Matrix<double, 7, 7> moments(const TwoViews& views, float scale_rad) const;

  /// Gauss-Newton steps under that loss. With no baseline any direction fits, and the rotation is still found.
  [[nodiscard]] TwoViews refine(TwoViews views, const RotationPrior& prior, float scale_rad, int steps) const;

 private:
  Eigen::Index size_;
  std::vector<kernels::RayBlock> blocks_;
  std::vector<float> errors_rad_;
};

}  // namespace covey
