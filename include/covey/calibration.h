#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "covey/pose.h"

namespace covey {

/// Lens models of a pinhole camera, as Kalibr defines them.
enum class Distortion {
  kRadialTangential,  ///< k1, k2, p1, p2
  kEquidistant,       ///< k1, k2, k3, k4 (fisheye)
};

struct CameraCalibration {
  int width = 0;
  int height = 0;
  std::array<double, 4> intrinsics{};  ///< fu, fv, cu, cv in pixels; (0, 0) is the centre of the first pixel.
  Distortion model = Distortion::kRadialTangential;
  std::array<double, 4> distortion{};
  Pose T_imu_cam;
  /// Empty, or a byte for each pixel, row after row. Corners are tracked only where it is not zero.
  std::vector<uint8_t> mask = {};
};

/// Continuous-time noise densities. The defaults are those of the ADIS16448.
struct ImuNoise {
  double gyro_density = 1.6968e-4;  ///< rad / s / sqrt(Hz)
  double gyro_walk = 1.9393e-5;     ///< rad / s^2 / sqrt(Hz)
  double accel_density = 2.0e-3;    ///< m / s^2 / sqrt(Hz)
  double accel_walk = 3.0e-3;       ///< m / s^3 / sqrt(Hz)
};

/// One robot's sensors. The filter starts from these values and refines those of the cameras.
struct Calibration {
  std::vector<CameraCalibration> cameras;
  ImuNoise imu;
  double time_offset_s = 0;  ///< t_imu = t_camera + time_offset_s
};

}  // namespace covey
