#include "calibration/calibration_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibration/camera_info.h"
#include "calibration/formats.h"
#include "calibration/other_kinds.h"
#include "calibration/topic_names.h"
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

void refuse_other_kind(const std::filesystem::path& file) {
  if (const std::optional<std::string> kind = other_kind_of(file)) {
    throw InputError(
        fmt::format("{}: {}. That is not a format of calibration that Covey reads. Give a sensor.yaml, or a "
                    "calibration of {}.",
                    file.string(), *kind, known_tools()));
  }
}

YamlNode read_calibration_file(const std::filesystem::path& file) {
  try {
    return YamlNode::read(file);
  } catch (const InputError&) {
    refuse_other_kind(file);
    throw;
  }
}

void warn_of_skew(const StatedCamera& stated, const CameraCalibration& camera, std::vector<std::string>& warnings) {
  constexpr double kUnseenShiftPx = 0.01;
  const double skew = stated.skew ? stated.skew() : 0;
  const double rows = std::max(camera.intrinsics[3], camera.height - camera.intrinsics[3]);
  const double shift_px = std::abs(skew * rows / camera.intrinsics[1]);
  if (!(shift_px > kUnseenShiftPx)) return;
  warnings.push_back(
      fmt::format("{}: its camera matrix has a skew of {:.3g}, which is left out. That moves pixels by up "
                  "to {:.2f} px. Calibrate with the skew fixed at zero.",
                  stated.file.string(), skew, shift_px));
}

StatedSensors read_sensors(const std::filesystem::path& file, const YamlNode& root) {
  std::optional<StatedSensors> sensors = read_any_format(file, root);
  if (!sensors) {
    refuse_other_kind(file);
    root.require_format(kCalibrationFormat);
    root.fail("has no 'cam0', 'intrinsics' or 'gyroscope_noise_density'. Give a sensor.yaml, or a calibration of " +
              known_tools() + ".");
  }
  return std::move(*sensors);
}

}  // namespace

void CalibrationFiles::add(const std::filesystem::path& file) {
  const YamlNode root = read_calibration_file(file);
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
  if (!stated_.aiding.wheels) stated_.aiding.wheels = sensors.aiding.wheels;
  if (!stated_.aiding.gnss) stated_.aiding.gnss = sensors.aiding.gnss;
}

void CalibrationFiles::add_openvins_config(const YamlNode& root) {
  const size_t first = camera_count();
  for (const char* key : {"relative_config_imucam", "relative_config_imu"}) {
    const std::filesystem::path file = root.at(key).path();
    take(read_sensors(file, read_calibration_file(file)));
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

void CalibrationFiles::choose_cameras(const std::vector<std::string>& topics) {
  const size_t count = std::max(camera_count(), topics.size());
  places_.assign(count, count);
  std::vector<bool> taken(count);
  const auto take_first = [&](size_t camera, const auto& fits) {
    for (size_t place = 0; place < count && places_[camera] == count; ++place) {
      if (taken[place] || !fits(place)) continue;
      places_[camera] = place;
      taken[place] = true;
    }
  };
  for (size_t i = 0; i < topics.size(); ++i) {
    take_first(i, [&](size_t place) {
      return !topics[i].empty() && place < camera_count() &&
             base_topic(stated_.cameras[place].topic) == base_topic(topics[i]);
    });
  }
  for (size_t i = 0; i < count; ++i) take_first(i, [](size_t /*place*/) { return true; });
}

void CalibrationFiles::offer_mount(size_t camera, const std::filesystem::path& file) {
  const auto read = [file](const MountContext& context) -> std::optional<Pose> {
    const StatedSensors own = read_sensors(file, YamlNode::read(file));
    if (own.cameras.empty() || !own.cameras[0].mount) return std::nullopt;
    return own.cameras[0].mount(context);
  };
  offer_mount(camera, OfferedMount{read});
}

void CalibrationFiles::set_masks(const std::vector<std::filesystem::path>& files) {
  for (size_t i = 0; i < files.size(); ++i) {
    if (has_camera(i)) stated_.cameras[place_of(i)].mask = {files[i], false};
  }
}

std::string CalibrationFiles::camera_topic(size_t camera) const {
  return has_camera(camera) ? stated(camera).topic : "";
}

TopicChoice CalibrationFiles::topics() const {
  TopicChoice topics{imu_topic(), {}, ""};
  for (size_t i = 0; i < camera_count(); ++i) topics.images.push_back(camera_topic(i));
  return topics;
}

Pose CalibrationFiles::T_body_imu() const {
  return stated_.imu && stated_.imu->T_body_imu ? stated_.imu->T_body_imu() : Pose();
}

std::optional<Pose> CalibrationFiles::stated_mount(size_t place, std::span<const Pose> before) const {
  const MountReader& own = stated_.cameras[place].mount;
  const bool has_lone_mount = place < stated_.mounts.size();
  if (!own && !has_lone_mount) return std::nullopt;
  MountContext context{T_body_imu(), std::nullopt};
  const auto read = [&] {
    const std::optional<Pose> lone = has_lone_mount ? stated_.mounts[place].read(context) : std::nullopt;
    return lone || !own ? lone : own(context);
  };
  for (size_t i = 0; i < before.size(); ++i) {
    if (place_of(i) + 1 == place) context.T_imu_previous = before[i];
  }
  if (const std::optional<Pose> T_imu_cam = read(); T_imu_cam || place == 0) return T_imu_cam;
  // A chain may lead through a camera that the run does not use.
  context.T_imu_previous = stated_mount(place - 1, before);
  return read();
}

Vector3d CalibrationFiles::baseline_of(size_t camera) const {
  if (!stated(camera).rectified) return Vector3d::Zero();
  RectifiedCamera rectified = stated(camera).rectified();
  // Some drivers give the baseline the opposite sign, but a right camera is never on the left.
  if (camera < image_topics_.size() && is_right_topic(image_topics_[camera]))
    rectified.baseline.x() = std::abs(rectified.baseline.x());
  return rectified.R_rectified_raw.transpose() * rectified.baseline;
}

// The two cameras of a rectified pair look the same way.
std::optional<Pose> CalibrationFiles::pose_beside_previous(size_t camera) const {
  if (!stated(camera).rectified || !stated(camera - 1).rectified) return std::nullopt;
  const RectifiedCamera first = stated(camera - 1).rectified();
  const RectifiedCamera second = stated(camera).rectified();
  Vector3d baseline = second.baseline - first.baseline;
  if (baseline.isZero(0)) return std::nullopt;
  if (camera < image_topics_.size()) {
    const bool is_right = is_right_topic(image_topics_[camera]);
    if (is_right != is_right_topic(image_topics_[camera - 1]))
      baseline.x() = std::copysign(baseline.x(), is_right ? 1 : -1);
  }
  return Pose{first.R_rectified_raw.transpose(), Vector3d::Zero()} * Pose{second.R_rectified_raw, baseline};
}

Pose CalibrationFiles::read_mount(std::span<const Pose> before) const {
  const size_t camera = before.size();
  if (const std::optional<Pose> T_imu_cam = stated_mount(place_of(camera), before)) return *T_imu_cam;
  if (camera == 0 && mount_may_be_unknown_) return {};
  const auto found = offered_mounts_.find(camera);
  const OfferedMount offered = found != offered_mounts_.end() ? found->second : OfferedMount();
  MountContext context{T_body_imu(), std::nullopt};
  if (camera > 0) {
    context.T_imu_previous = before.back();
    if (offered.T_previous_cam) return before.back() * *offered.T_previous_cam;
    if (const std::optional<Pose> T_previous_cam = pose_beside_previous(camera)) return before.back() * *T_previous_cam;
  }
  if (std::optional<Pose> T_imu_cam = offered.read ? offered.read(context) : std::nullopt) {
    if (offered.is_of_pair) T_imu_cam->translation += T_imu_cam->rotation * baseline_of(camera);
    return *T_imu_cam;
  }
  throw InputError(
      fmt::format("{}: cam{}: has no T_cam_imu, T_imu_cam or T_BS, so its pose on the IMU is unknown. Give a file that "
                  "has one with another --calib, or find it with 'covey calibrate'.",
                  camera_file(camera).string(), place_of(camera)));
}

double CalibrationFiles::read_time_offset_s() const {
  const size_t place = place_of(0);
  if (place < stated_.mounts.size() && stated_.mounts[place].time_offset_s)
    return stated_.mounts[place].time_offset_s();
  return stated(0).time_offset_s ? stated(0).time_offset_s() : 0;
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
  std::vector<Pose> raw_poses;
  for (size_t i = 0; i < cameras; ++i) {
    const StatedCamera& stated = this->stated(i);
    const bool is_rectified = stated.rectified && i < image_topics_.size() && is_rectified_topic(image_topics_[i]);
    const RectifiedCamera seen = is_rectified ? stated.rectified() : RectifiedCamera{stated.optics()};
    CameraCalibration camera = seen.optics;
    camera.T_imu_cam = read_mount(raw_poses);
    raw_poses.push_back(camera.T_imu_cam);
    if (!is_rectified) warn_of_skew(stated, camera, *warnings);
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
