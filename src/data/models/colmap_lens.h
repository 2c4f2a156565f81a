#pragma once

#include <string>

#include "covey/measurements.h"
#include "geometry/camera.h"

namespace covey {

/// A camera as COLMAP can state it: the camera itself, or else a pinhole camera that its images are resampled to.
class ColmapLens {
 public:
  ColmapLens(const CameraCalibration& calibration, bool must_be_pinhole);

  /// The model, the size and the parameters, as in `cameras.txt`.
  [[nodiscard]] std::string cells() const;
  /// Both take Covey's pixels, in which (0, 0) is the centre of the first. They give nothing behind the camera.
  [[nodiscard]] std::optional<Vector2d> project(const Vector3d& p_cam) const;
  [[nodiscard]] std::optional<Vector2d> convert(const Vector2d& raw_pixel) const;
  [[nodiscard]] Image convert(Image raw) const;

 private:
  Camera raw_;
  Camera stated_;
  /// For each pixel of a resampled image, where it is in the raw one. It is negative outside.
  std::vector<Eigen::Vector2f> sources_;
};

}  // namespace covey
