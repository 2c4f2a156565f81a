#pragma once

#include <Eigen/Core>
#include <limits>
#include <span>

namespace covey {

/// One quantity as two sensors measure it.
struct VectorPair {
  Eigen::Vector3d from;
  Eigen::Vector3d to;
};

/// `to = scale * rotation * from + bias`.
struct RotationFit {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  double scale = 1;
  Eigen::Vector3d bias = Eigen::Vector3d::Zero();
  double sigma_rad = std::numeric_limits<double>::infinity();  ///< About the axis that is known least.
};

enum class Mirror { kForbidden, kAllowed };

/// Procrustes's solution, reweighted against outliers.
[[nodiscard]] RotationFit fit_rotation(std::span<const VectorPair> pairs, Mirror mirror = Mirror::kForbidden);

}  // namespace covey
