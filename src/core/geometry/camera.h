#pragma once

#include <optional>

#include "covey/calibration.h"
#include "geometry/rotation.h"

namespace covey {

/// Projects points of the camera frame (x right, y down, z forward) to raw pixels: `(fu d.x + cu, fv d.y + cv)`.
///
/// Radial-tangential: with `(x, y) = p.xy / p.z` and `s = x^2 + y^2`,
///   `d = (x, y) (1 + k1 s + k2 s^2) + (2 p1 x y + p2 (s + 2 x^2), p1 (s + 2 y^2) + 2 p2 x y)`, for `p.z > 0`.
/// Equidistant: with `a` the angle between p and the z axis,
///   `d = a (1 + k1 a^2 + k2 a^4 + k3 a^6 + k4 a^8) p.xy / |p.xy|`, also somewhat beyond 90 degrees.
/// Both are valid only where the distorted radius grows with the angle; beyond, the polynomial folds back.
struct Camera {
  using Parameters = Eigen::Matrix<double, 8, 1>;  ///< fu, fv, cu, cv, then the four of the distortion.
  using PointJacobian = Eigen::Matrix<double, 2, 3>;
  using ParameterJacobian = Eigen::Matrix<double, 2, 8>;

  Camera() = default;
  explicit Camera(const CameraCalibration& calibration);

  /// The pixel of `p_cam`, which may lie outside the image; nothing outside the model's domain.
  [[nodiscard]] std::optional<Vector2d> project(const Vector3d& p_cam, PointJacobian* d_point = nullptr,
                                                ParameterJacobian* d_parameters = nullptr) const;

  /// The unit ray that projects to `pixel`; nothing if no ray of the domain does.
  [[nodiscard]] std::optional<Vector3d> bearing(const Vector2d& pixel) const;

  /// Whether `pixel` is at least `margin_px` inside the outermost pixel centres.
  [[nodiscard]] bool contains(const Vector2d& pixel, double margin_px = 0) const {
    return pixel.x() >= margin_px && pixel.y() >= margin_px && pixel.x() <= width - 1 - margin_px &&
           pixel.y() <= height - 1 - margin_px;
  }

  /// Pixels a radian, at the centre.
  [[nodiscard]] double focal_px() const { return (parameters[0] + parameters[1]) / 2; }

  Parameters parameters = Parameters::Zero();
  Distortion model = Distortion::kRadialTangential;
  int width = 0;
  int height = 0;
};

/// Throws InputError, naming the value at fault, unless a filter can run with `calibration`.
void validate(const Calibration& calibration);

}  // namespace covey
