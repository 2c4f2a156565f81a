#pragma once

#include "check/clip_path.h"
#include "check/imu_excerpt.h"

namespace covey::check {

/// How to read the gyro as the camera's: `rate_cam(t) = to_camera * gyro(t + shift) - bias`.
struct GyroReading {
  Matrix3d to_camera = Matrix3d::Identity();
  Vector3d bias = Vector3d::Zero();
  double shift_s = 0;
  double sigma_rad = 0.01;  ///< How far its rotations may be off within a clip.
};

/// The camera's motion through some clips, from the images and the gyro. A clip's frame is about that of its first
/// keyframe, and its unit of length is about the distance of its scene.
struct Structure {
  std::vector<ClipPath> clips;  ///< Their states are the camera's.
  CameraCalibration camera;
  GyroReading gyro;

  /// Of some of the clips.
  [[nodiscard]] refine::Problem problem(std::span<const ClipPath> some) const;
};

/// Of each clip that has enough tracks.
[[nodiscard]] Structure find_structure(std::span<const Clip> clips, CameraCalibration camera,
                                       std::span<const ImuSample> samples, const GyroReading& gyro,
                                       int64_t keyframe_step_ns);

/// The IMU's motion through a clip, in the frame of its first camera. `R_cam_accel` turns the accelerometer's readings.
[[nodiscard]] std::vector<InertialState> integrate_in_camera(const Keyframes& keyframes,
                                                             std::span<const ImuSample> samples,
                                                             const GyroReading& gyro, const Matrix3d& R_cam_accel);

}  // namespace covey::check
