#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calibration/mask_file.h"
#include "covey/calibration.h"
#include "text/yaml_file.h"

namespace covey {

// What one source of calibration states, in whatever format. Each part is read only when it is needed, so a fault in a
// camera that a run does not use does no harm. Reading throws InputError.

/// What a camera's pose may be stated relative to.
struct MountContext {
  Pose T_body_imu;
  std::optional<Pose> T_imu_previous;  ///< Of the camera before, as it takes its raw images.
};

/// Gives T_imu_cam, or nothing if it is relative to a camera that is not there.
using MountReader = std::function<std::optional<Pose>(const MountContext&)>;

/// A camera whose images a driver has undistorted, and perhaps turned to line up with a partner's.
struct RectifiedCamera {
  CameraCalibration optics;
  Eigen::Matrix3d R_rectified_raw = Eigen::Matrix3d::Identity();
  /// Where the camera lies from the first of its pair, along the rectified axes.
  Eigen::Vector3d baseline = Eigen::Vector3d::Zero();
};

struct StatedCamera {
  std::filesystem::path file;
  std::function<CameraCalibration()> optics;  ///< The size, the lens and the shutter.
  MountReader mount = {};                     ///< Empty if it is not stated, like the two below.
  std::function<double()> time_offset_s = {};
  std::function<RectifiedCamera()> rectified = {};
  std::string topic = {};
  std::optional<MaskFile> mask = {};
  std::function<double()> skew = {};  ///< K[1], which no lens model has.
};

/// A camera's pose, stated apart from its lens.
struct StatedMount {
  std::filesystem::path file;
  MountReader read;
  std::function<double()> time_offset_s = {};
};

/// What a recording or a ROS graph says of a camera's pose, for when the files say nothing.
struct OfferedMount {
  MountReader read;
  std::optional<Pose> T_previous_cam = {};  ///< From the camera before it in the run.
  /// That `read` gives the pose of the first camera of its pair, as ROS's convention for frames has it.
  bool is_of_pair = false;
};

/// An IMU's noise for a rate of samples in Hz.
using NoiseAtRate = std::function<ImuNoise(double)>;

struct StatedImu {
  std::filesystem::path file;
  /// Sets the noise and the intrinsics, and appends to the warnings.
  std::function<void(Calibration&, std::vector<std::string>&)> read;
  std::function<Pose()> T_body_imu = {};
  NoiseAtRate noise_at = {};  ///< Of figures that are for one sample. `read` then assumes a usual rate.
};

/// It counts only for a robot that turns out to have the sensor.
struct StatedAiding {
  std::optional<WheelCalibration> wheels = {};
  std::optional<GnssCalibration> gnss = {};
};

struct StatedSensors {
  std::vector<StatedCamera> cameras = {};
  std::vector<StatedMount> mounts = {};
  std::optional<StatedImu> imu = {};
  std::string imu_topic = {};
  std::optional<Pose> T_imu_marker = {};  ///< Of the body that a motion-capture system follows.
  StatedAiding aiding = {};
};

/// The IMU that `node` describes with Kalibr's keys.
[[nodiscard]] StatedImu kalibr_imu(const std::filesystem::path& file, const YamlNode& node);

}  // namespace covey
