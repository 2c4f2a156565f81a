#pragma once

#include <vector>

#include "testing/rigs.h"

namespace covey::testing {

/// A camera of each lens beyond the two of rigs.h. The first has all of OpenCV's 14 coefficients.
inline std::vector<CameraCalibration> further_lenses() {
  const Pose T = camera_calibration().T_imu_cam;
  using enum Distortion;
  return {{752,
           480,
           {458, 457, 367, 248},
           kRadialTangential,
           {0.4, -0.1, 1e-3, -2e-3},
           T,
           {},
           0,
           {0.02, 0.7, -0.05, 0.03, 1e-3, -2e-4, 2e-3, 3e-4, 0.01, -0.02}},
          {512, 512, {530, 529, 255, 257}, kUnified, {-0.06, 0.17, 4e-4, -3e-4}, T, {}, 0, {1.79}},
          {512, 512, {158, 157, 255, 257}, kDoubleSphere, {-0.17, 0.59}, T},
          {512, 512, {191, 190, 255, 257}, kExtendedUnified, {0.63, 1.04}, T},
          {512, 512, {178, 177, 255, 257}, kFieldOfView, {0.93}, T}};
}

}  // namespace covey::testing
