#pragma once

#include <string>

#include "covey/measurements.h"
#include "geometry/camera.h"

namespace covey {

/// A camera as COLMAP can state it: the camera itself, or else a pinhole camera that its images are resampled to.
/// COLMAP knows no rolling shutter either, so each row is turned back to where the camera looked at the middle one.
class ColmapLens {
 public:
  ColmapLens(const CameraCalibration& calibration, bool must_be_pinhole);

  /// The model, the size and the parameters, as in `cameras.txt`.
  [[nodiscard]] std::string cells() const;
  /// Both take Covey's pixels, in which (0, 0) is the centre of the first. They give nothing behind the camera.
  /// `turn_rate` is along the camera's axes.
  [[nodiscard]] std::optional<Vector2d> project(const Vector3d& p_cam) const;
  [[nodiscard]] std::optional<Vector2d> convert(const Vector2d& raw_pixel, const Vector3d& turn_rate) const;
  [[nodiscard]] Image convert(Image raw, const Vector3d& turn_rate) const;

 private:
  /// The camera's turn from the middle row to this one.
  [[nodiscard]] Vector3d turn_at(double row, const Vector3d& turn_rate) const;

  Camera raw_;
  Camera stated_;
  bool is_pinhole_;
  double readout_s_;
  /// For each pixel of a resampled image, its ray, or zero if the raw camera does not see that.
  std::vector<Eigen::Vector3f> rays_;
};

}  // namespace covey
