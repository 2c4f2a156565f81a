#pragma once

#include "check/structure.h"

namespace covey::check {

/// Where a camera is on the IMU, and when it takes its rows.
struct MountFit {
  Pose T_imu_cam;
  double shift_s = 0;  ///< To be added to the clips' stamps.
  double readout_s = 0;
  Matrix3d rotation_covariance;     ///< In the IMU's frame, rad^2.
  Matrix3d translation_covariance;  ///< Likewise, m^2.
  double shift_sigma_s = 0;
  double readout_sigma_s = 0;
  double error_px = 0;         ///< The median reprojection error.
  double visual_error_px = 0;  ///< The same for a camera that may move as it likes.
  double used_s = 0;           ///< The length of the clips that took part.
};

/// A visual-inertial bundle adjustment of the clips of `structure`, from the rotation and the shift of its gyro. The
/// mounting, the timing and the IMU's errors of scale and alignment are common to all. Nothing if too few clips fit.
[[nodiscard]] std::optional<MountFit> fit_mount(const Structure& structure, std::span<const ImuSample> samples,
                                                const ImuNoise& noise);

}  // namespace covey::check
