#pragma once

#include "filter/robot_state.h"
#include "start/first_state.h"

namespace covey::refine {

/// The part of a calibration that is adjusted.
///
/// Its errors are the first camera's mount and readout time, the clocks' offset, the same of the second camera, and the
/// IMU's axes. So all that one pixel depends on is contiguous.
struct Rig {
  static constexpr int kCameraSize = kMountSize + 1, kOpticsSize = kCameraSize + 1;
  static constexpr int kTimeOffset = kCameraSize, kImuAxes = 2 * kCameraSize + 1, kSize = kImuAxes + ImuAxes::kSize;
  using Vector = Eigen::Matrix<double, kSize, 1>;

  std::vector<Mount> mounts;
  double time_offset_s = 0;
  ImuAxes imu_axes;

  /// The IMU's axes are relative to those of `given`, by which its samples have been corrected.
  Rig(const Calibration& calibration, const Calibration& given);
  [[nodiscard]] Calibration calibration(Calibration given) const;

  [[nodiscard]] static int camera_col(int camera) { return camera * kOpticsSize; }
  /// The first of the kOpticsSize columns that a camera's pixels depend on.
  [[nodiscard]] static int optics_col(int camera) { return camera * kCameraSize; }

  void correct(const Vector& error);
  /// The error that takes `from` to this rig.
  [[nodiscard]] Vector difference_from(const Rig& from) const;
  /// What an offline calibration is good to. It is zero for what is not refined.
  [[nodiscard]] Vector sigmas(const Refined& refined) const;
};

}  // namespace covey::refine
