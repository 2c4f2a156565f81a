#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "covey/pose.h"

namespace covey {

/// Lens models, as Kalibr and OpenCV define them, with the four values of `distortion` that each uses.
enum class Distortion {
  kRadialTangential,  ///< k1, k2, p1, p2. OpenCV's longer models go on in `fixed_distortion`.
  kEquidistant,       ///< k1, k2, k3, k4 (fisheye)
  kUnified,           ///< k1, k2, p1, p2, with xi first in `fixed_distortion`: Kalibr's omni, or Mei's model.
  kDoubleSphere,      ///< xi, alpha
  kExtendedUnified,   ///< alpha, beta
  kFieldOfView,       ///< w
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
  /// Of a rolling shutter: the time from the top row to the bottom one, which is Kalibr's `line_delay` times the
  /// height. It is negative if the bottom row comes first. A frame's stamp is that of its middle row.
  double readout_s = 0;
  /// The lens's coefficients that are not refined. Radial-tangential: OpenCV's k3, k4, k5, k6, s1, s2, s3, s4, tau_x
  /// and tau_y. Unified: xi. All others are zero.
  std::array<double, 10> fixed_distortion = {};
};

/// Continuous-time noise densities. The defaults are those of the ADIS16448.
struct ImuNoise {
  double gyro_density = 1.6968e-4;  ///< rad / s / sqrt(Hz)
  double gyro_walk = 1.9393e-5;     ///< rad / s^2 / sqrt(Hz)
  double accel_density = 2.0e-3;    ///< m / s^2 / sqrt(Hz)
  double accel_walk = 3.0e-3;       ///< m / s^3 / sqrt(Hz)
};

/// The IMU's errors of scale and alignment. With w the true turn rate and a the true specific force, both in the IMU's
/// frame, the gyro reads `gyro * w + gyro_by_accel * a` and the accelerometer `accel * a`, besides bias and noise.
struct ImuIntrinsics {
  Eigen::Matrix3d gyro = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d accel = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d gyro_by_accel = Eigen::Matrix3d::Zero();  ///< (rad/s) / (m/s^2). It is used, but not refined.
};

/// Wheels that do not slide sideways, such as those of a cart or a car.
struct WheelCalibration {
  /// Of the axle's middle, with x forward and z up. If there is none, the robot finds it once it drives.
  std::optional<Pose> T_imu_axle = {};
  double speed_scale = 1;  ///< The speed that they read, over the true one.
  double delay_s = 0;      ///< Of their stamps after the motion.
};

struct GnssCalibration {
  Eigen::Vector3d antenna = Eigen::Vector3d::Zero();  ///< In the IMU's frame.
  double delay_s = 0.05;  ///< Of its stamps after the motion. A fix that is stamped on arrival is about this late.
};

/// A UWB radio on the robot.
struct Radio {
  std::string name = {};                               ///< As other radios call it. If empty, the robot's name.
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< In the IMU's frame.
};

/// One robot's sensors. The filter starts from these values and refines them.
struct Calibration {
  std::vector<CameraCalibration> cameras;
  ImuNoise imu;
  double time_offset_s = 0;  ///< t_imu = t_camera + time_offset_s
  ImuIntrinsics imu_intrinsics = {};
  std::optional<WheelCalibration> wheels = {};
  std::optional<GnssCalibration> gnss = {};
  std::vector<Radio> radios = {};
  /// UWB anchors by name, with their positions in the frame `site`.
  std::map<std::string, Eigen::Vector3d> surveyed_radios = {};
};

}  // namespace covey
