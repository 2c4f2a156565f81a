#pragma once

#include "frames/depth_view.h"

namespace covey {

/// A feature of a stored view, and the ray along which this robot sees it now, in its own z-up frame.
struct RayMatch {
  Vector3d ray;
  DepthView::Feature feature;
};

/// Where this robot's camera is in the stored view's frame.
struct ViewAlignment {
  Matrix3d yaw = Matrix3d::Identity();  ///< Turns its rays into that frame.
  Vector3d position = Vector3d::Zero();
  Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();  ///< Of the position and the yaw, against the stored view.
  std::vector<int> inliers = {};
};

/// One match, as a function of the camera's position and of `rotation`, which turns its rays into the stored frame.
struct RayResidual {
  RayResidual(const RayMatch& match, const Pose& T_other_cam, const Matrix3d& rotation, const Vector3d& position);

  Vector3d miss;                         ///< From the ray to the direction of the point.
  Eigen::Matrix<double, 3, 6> jacobian;  ///< Of the miss, by the position and the rotation.
  Vector3d blur;                         ///< What one sigma of the point's range adds to it.
};

/// Finds the camera from the stored view's ranges alone, so the robot need not have moved. Gravity is known, and two
/// matches make a guess. Nothing unless enough agree. The same matches always give the same result.
[[nodiscard]] std::optional<ViewAlignment> align_view(std::span<const RayMatch> matches, const Pose& T_other_cam,
                                                      double sigma_rad);

}  // namespace covey
