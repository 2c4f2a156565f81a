#include "calibration/calibration_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/camera_info.h"
#include "calibration/formats.h"
#include "covey/error.h"
#include "geometry/camera.h"
#include "text/text_file.h"

namespace covey {
namespace {

std::optional<StatedSensors> read_any_format(const std::filesystem::path& file, const YamlNode& root) {
  for (const CalibrationFormat& format : kCalibrationFormats) {
    if (std::optional<StatedSensors> sensors = format.read(file, root)) return sensors;
  }
  return std::nullopt;
}

/// Like "Kalibr, VINS or Basalt".
std::string known_tools() {
  std::string tools;
  for (const CalibrationFormat& format : kCalibrationFormats) {
    if (!tools.empty()) tools += &format == &kCalibrationFormats.back() ? " or " : ", ";
    tools += format.tools;
  }
  return tools;
}

StatedSensors read_sensors(const std::filesystem::path& file, const YamlNode& root) {
  std::optional<StatedSensors> sensors = read_any_format(file, root);
  if (!sensors) {
    root.require_format(kCalibrationFormat);
    root.fail("has no 'cam0', 'intrinsics' or 'gyroscope_noise_density'. Give a sensor.yaml, or a calibration of " +
              known_tools() + ".");
  }
  return std::move(*sensors);
}

}  // namespace

void CalibrationFiles::add(const std::filesystem::path& file) {
  const YamlNode root = YamlNode::read(file);
  if (root.find("relative_config_imucam") != nullptr) {
    add_openvins_config(root);
  } else {
    take(read_sensors(file, root));
  }
}

void CalibrationFiles::take(StatedSensors sensors) {
  std::ranges::move(sensors.cameras, std::back_inserter(stated_.cameras));
  std::ranges::move(sensors.mounts, std::back_inserter(stated_.mounts));
  if (!stated_.imu && stated_.imu_topic.empty()) stated_.imu_topic = sensors.imu_topic;
  if (!stated_.imu) stated_.imu = std::move(sensors.imu);
  if (!stated_.T_imu_marker) stated_.T_imu_marker = sensors.T_imu_marker;
}

void CalibrationFiles::add_openvins_config(const YamlNode& root) {
  const size_t first = camera_count();
  for (const char* key : {"relative_config_imucam", "relative_config_imu"}) {
    const std::filesystem::path file = root.at(key).path();
    take(read_sensors(file, YamlNode::read(file)));
  }
  const YamlNode* use_mask = root.find("use_mask");
  if (use_mask == nullptr || (lower_case(use_mask->text()) != "true" && use_mask->text() != "1")) return;
  for (size_t i = first; i < camera_count(); ++i) {
    if (const YamlNode* mask = root.find(fmt::format("mask{}", i - first)))
      stated_.cameras[i].mask = {mask->path(), true};
  }
}

void CalibrationFiles::add_cameras(const std::filesystem::path& file, size_t first) {
  const YamlNode root = YamlNode::read(file);
  const std::vector<StatedCamera> cameras = read_any_format(file, root).value_or(StatedSensors()).cameras;
  if (cameras.empty()) root.fail("has no 'intrinsics' or 'cam0'. Put the camera's calibration here.");
  for (size_t i = first; i < cameras.size(); ++i) add_camera(cameras[i]);
}

void CalibrationFiles::add_imu(const std::filesystem::path& file) {
  const YamlNode root = YamlNode::read(file);
  const StatedSensors sensors = read_any_format(file, root).value_or(StatedSensors());
  stated_.imu = sensors.imu ? *sensors.imu : kalibr_imu(file, root);  // Reading it then names the key that is missing.
  if (stated_.imu_topic.empty()) stated_.imu_topic = sensors.imu_topic;
}

void CalibrationFiles::offer_mount(size_t camera, const std::filesystem::path& file) {
  const auto read = [file](const MountContext& context) -> std::optional<Pose> {
    const StatedSensors own = read_sensors(file, YamlNode::read(file));
    if (own.cameras.empty() || !own.cameras[0].mount) return std::nullopt;
    return own.cameras[0].mount(context);
  };
  offer_mount(camera, StatedMount{file, read});
}

void CalibrationFiles::set_masks(const std::vector<std::filesystem::path>& files) {
  for (size_t i = 0; i < std::min(files.size(), camera_count()); ++i) stated_.cameras[i].mask = {files[i], false};
}

std::string CalibrationFiles::camera_topic(size_t camera) const {
  return camera < camera_count() ? stated_.cameras[camera].topic : "";
}

TopicChoice CalibrationFiles::topics() const {
  TopicChoice topics{imu_topic(), {}, ""};
  for (const StatedCamera& camera : stated_.cameras) topics.images.push_back(camera.topic);
  return topics;
}

Pose CalibrationFiles::T_body_imu() const {
  return stated_.imu && stated_.imu->T_body_imu ? stated_.imu->T_body_imu() : Pose();
}

Pose CalibrationFiles::read_mount(size_t camera, const MountContext& context) const {
  const StatedCamera& stated = stated_.cameras[camera];
  if (camera < stated_.mounts.size()) {
    if (const std::optional<Pose> T_imu_cam = stated_.mounts[camera].read(context)) return *T_imu_cam;
  }
  if (const std::optional<Pose> T_imu_cam = stated.mount ? stated.mount(context) : std::nullopt) return *T_imu_cam;
  // The two cameras of a rectified pair look the same way, and lie apart along x.
  if (camera > 0 && stated.rectified && stated_.cameras[camera - 1].rectified) {
    const RectifiedCamera first = stated_.cameras[camera - 1].rectified();
    const RectifiedCamera second = stated.rectified();
    if (second.baseline_m != first.baseline_m) {
      return *context.T_imu_previous * Pose{first.R_rectified_raw.transpose(), Vector3d::Zero()} *
             Pose{second.R_rectified_raw, {second.baseline_m - first.baseline_m, 0, 0}};
    }
  }
  if (camera == 0 && mount_may_be_unknown_) return {};
  if (const auto offered = offered_mounts_.find(camera); offered != offered_mounts_.end()) {
    if (const std::optional<Pose> T_imu_cam = offered->second.read(context)) return *T_imu_cam;
  }
  throw InputError(
      fmt::format("{}: cam{}: has no T_cam_imu, T_imu_cam or T_BS, so its pose on the IMU is unknown. Give a file that "
                  "has one with another --calib, or find it with 'covey calibrate'.",
                  stated.file.string(), camera));
}

double CalibrationFiles::read_time_offset_s() const {
  if (!stated_.mounts.empty() && stated_.mounts[0].time_offset_s) return stated_.mounts[0].time_offset_s();
  return stated_.cameras[0].time_offset_s ? stated_.cameras[0].time_offset_s() : 0;
}

Calibration CalibrationFiles::calibration(size_t cameras, std::vector<std::string>* warnings) const {
  std::vector<std::string> unread;
  if (warnings == nullptr) warnings = &unread;
  Calibration calibration;
  if (stated_.imu) {
    stated_.imu->read(calibration, *warnings);
  } else {
    warnings->push_back(
        fmt::format("No file gives the IMU's noise, so the robot starts from the default and learns it: {}.",
                    describe_noise(calibration.imu)));
  }
  MountContext context{T_body_imu(), std::nullopt};
  for (size_t i = 0; i < cameras; ++i) {
    const StatedCamera& stated = stated_.cameras.at(i);
    const bool is_rectified = stated.rectified && i < image_topics_.size() && is_rectified_topic(image_topics_[i]);
    const RectifiedCamera seen = is_rectified ? stated.rectified() : RectifiedCamera{stated.optics()};
    CameraCalibration camera = seen.optics;
    context.T_imu_previous = camera.T_imu_cam = read_mount(i, context);
    if (is_rectified) camera.T_imu_cam.rotation *= seen.R_rectified_raw.transpose();
    if (stated.mask) camera.mask = read_mask(*stated.mask, {camera.width, camera.height, stated.file}, *warnings);
    calibration.cameras.push_back(std::move(camera));
    if (i == 0) calibration.time_offset_s = read_time_offset_s();
    try {
      validate(calibration);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}.", stated.file.string(), error.what()));
    }
  }
  return calibration;
}

std::string describe_noise(const ImuNoise& noise) {
  return fmt::format(
      "gyroscope_noise_density {:.2g}, gyroscope_random_walk {:.2g}, accelerometer_noise_density {:.2g}, "
      "accelerometer_random_walk {:.2g}",
      noise.gyro_density, noise.gyro_walk, noise.accel_density, noise.accel_walk);
}

}  // namespace covey
