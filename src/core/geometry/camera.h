#pragma once

#include <optional>

#include "covey/calibration.h"
#include "geometry/rotation.h"

namespace covey {

/// Projects points of the camera frame (x right, y down, z forward) to raw pixels: `(fu d.x + cu, fv d.y + cv)`.
/// These are equations (12) and (13) of the paper. The lens gives `d`; the file of each model, `lens_*.cc`, states its
/// formula and its domain.
struct Camera {
  /// fu, fv, cu, cv, then the four values of the distortion, of which a lens may use fewer.
  using Parameters = Eigen::Matrix<double, 8, 1>;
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
  [[nodiscard]] double focal_px() const;

  /// The whole factor by which the tracker reduces a large image of a long lens. Finer pixels would only cost time.
  [[nodiscard]] int reduction() const;
  /// The focal length in such pixels, which are those in which a corner's place is known.
  [[nodiscard]] double reduced_focal_px() const { return focal_px() / reduction(); }
  /// The camera whose pixels are blocks of this side. Rows and columns that fill no block are left out.
  [[nodiscard]] Camera reduced_by(int factor) const;

  Parameters parameters = Parameters::Zero();
  Distortion model = Distortion::kRadialTangential;
  int width = 0;
  int height = 0;
  std::array<double, 10> fixed_distortion = {};  ///< As in CameraCalibration.
};

/// A pixel's coordinates where pixels are `ratio` times as many along each side.
[[nodiscard]] inline Eigen::Vector2f rescaled_pixel(const Eigen::Vector2f& pixel, float ratio) {
  return ratio * pixel.array() + (ratio - 1) / 2;
}

/// Throws InputError, naming the value at fault, unless a filter can run with `calibration`.
void validate(const Calibration& calibration);

}  // namespace covey
