#pragma once

#include "covey/calibration.h"
#include "geometry/rotation.h"

namespace covey::testing {

/// A camera with a strongly distorting lens, mounted askew.
inline CameraCalibration camera_calibration(Distortion model = Distortion::kRadialTangential) {
  const Pose T_imu_cam{exp_so3({0.02, -0.03, 1.55}), {-0.02, -0.06, 0.01}};
  if (model == Distortion::kEquidistant) {
    return {512, 512, {191, 190, 255, 257}, model, {0.003, 0.0007, -0.002, 0.0002}, T_imu_cam};
  }
  return {752, 480, {458, 457, 367, 248}, model, {-0.28, 0.074, 2e-4, 2e-5}, T_imu_cam};
}

inline Calibration calibration(Distortion model = Distortion::kRadialTangential) {
  return {{camera_calibration(model)}, {}, 0};
}

}  // namespace covey::testing
