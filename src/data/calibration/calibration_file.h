#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "calibration/stated_sensors.h"
#include "calibration/topic_choice.h"
#include "covey/calibration.h"

namespace covey {

/// The `format` of the calibration.yaml that Covey writes.
inline constexpr int kCalibrationFormat = 1;

/// Gathers one robot's calibration from files as their tools write them, each known by its content: those of EuRoC,
/// Kalibr, OpenVINS, VINS, ORB-SLAM3, Basalt, ROS's camera_calibration and imu_utils. Everything throws InputError.
class CalibrationFiles {
 public:
  /// Cameras are numbered in the order in which they are added, and so are poses that come without a lens; those take
  /// the place of their cameras' own. The first IMU counts.
  void add(const std::filesystem::path& file);
  /// Takes from `file` only its cameras from number `first` on, or only its IMU.
  void add_cameras(const std::filesystem::path& file, size_t first);
  void add_imu(const std::filesystem::path& file);
  void add_camera(StatedCamera camera) { stated_.cameras.push_back(std::move(camera)); }
  /// What the recording itself says of a camera's pose, for when the files say nothing.
  void offer_mount(size_t camera, StatedMount mount) { offered_mounts_[camera] = std::move(mount); }
  /// The same from a camera's `sensor.yaml`.
  void offer_mount(size_t camera, const std::filesystem::path& file);
  /// For the cameras in turn, in place of any others: images that are white where corners may be tracked.
  void set_masks(const std::vector<std::filesystem::path>& files);
  /// The topics on which the cameras' images come. One of rectified images changes a camera that states its P.
  void set_image_topics(std::vector<std::string> topics) { image_topics_ = std::move(topics); }
  /// For when the first camera's pose is yet to be found: if none is stated, it is at the IMU.
  void allow_unknown_mount() { mount_may_be_unknown_ = true; }

  [[nodiscard]] size_t camera_count() const { return stated_.cameras.size(); }
  [[nodiscard]] bool has_imu() const { return stated_.imu.has_value(); }
  [[nodiscard]] const std::filesystem::path& camera_file(size_t camera) const { return stated_.cameras[camera].file; }

  /// The topic that the files give for a camera or for the IMU; empty if there is none.
  [[nodiscard]] std::string camera_topic(size_t camera) const;
  [[nodiscard]] const std::string& imu_topic() const { return stated_.imu_topic; }
  [[nodiscard]] TopicChoice topics() const;

  /// Where the IMU is in the body frame that EuRoC's `T_BS` refer to.
  [[nodiscard]] Pose T_body_imu() const;
  [[nodiscard]] const std::optional<Pose>& T_imu_marker() const { return stated_.T_imu_marker; }

  /// The IMU and the first `cameras` cameras, which must have been added. Later ones may be of any model.
  /// Appends to `warnings` what the files state and Covey leaves unused, and what they leave to a default.
  [[nodiscard]] Calibration calibration(size_t cameras, std::vector<std::string>* warnings = nullptr) const;

 private:
  void take(StatedSensors sensors);
  void add_openvins_config(const YamlNode& root);
  /// Of the raw camera.
  [[nodiscard]] Pose read_mount(size_t camera, const MountContext& context) const;
  [[nodiscard]] double read_time_offset_s() const;

  StatedSensors stated_;
  std::map<size_t, StatedMount> offered_mounts_;
  std::vector<std::string> image_topics_;
  bool mount_may_be_unknown_ = false;
};

/// Like "gyroscope_noise_density 0.00017, gyroscope_random_walk ...".
[[nodiscard]] std::string describe_noise(const ImuNoise& noise);

}  // namespace covey
