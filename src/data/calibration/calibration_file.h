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
/// Kalibr, OpenVINS, VINS, ORB-SLAM3, Basalt, OKVIS, ROS's camera_calibration and imu_utils. Everything throws
/// InputError.
///
/// A `camera` is a number in the run. It is also the number in the files, unless choose_cameras() finds otherwise.
class CalibrationFiles {
 public:
  /// Cameras are numbered in the order in which they are added, and so are poses that come without a lens; those take
  /// the place of their cameras' own. The first IMU counts.
  void add(const std::filesystem::path& file);
  /// Takes from `file` only its cameras from number `first` on, or only its IMU.
  void add_cameras(const std::filesystem::path& file, size_t first);
  void add_imu(const std::filesystem::path& file);
  void add_camera(StatedCamera camera) { stated_.cameras.push_back(std::move(camera)); }
  /// Given the topics that the user names for the cameras in turn, makes each camera the one that the files give that
  /// topic. The others keep their order. A name may be empty.
  void choose_cameras(const std::vector<std::string>& topics);
  void offer_mount(size_t camera, OfferedMount mount) { offered_mounts_[camera] = std::move(mount); }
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
  [[nodiscard]] const std::filesystem::path& camera_file(size_t camera) const { return stated(camera).file; }
  [[nodiscard]] bool has_camera(size_t camera) const { return place_of(camera) < camera_count(); }

  /// The topic that the files give for a camera or for the IMU; empty if there is none.
  [[nodiscard]] std::string camera_topic(size_t camera) const;
  [[nodiscard]] const std::string& imu_topic() const { return stated_.imu_topic; }
  [[nodiscard]] TopicChoice topics() const;

  /// Where the IMU is in the body frame that EuRoC's `T_BS` refer to.
  [[nodiscard]] Pose T_body_imu() const;
  [[nodiscard]] const std::optional<Pose>& T_imu_marker() const { return stated_.T_imu_marker; }
  [[nodiscard]] const StatedAiding& aiding() const { return stated_.aiding; }

  /// Empty unless the noise depends on the IMU's rate, for which calibration() then assumes a usual one.
  [[nodiscard]] NoiseAtRate noise_at_rate() const { return stated_.imu ? stated_.imu->noise_at : NoiseAtRate(); }

  /// The IMU and the first `cameras` cameras, which must have been added. Later ones may be of any model.
  /// Appends to `warnings` what the files state and Covey leaves unused, and what they leave to a default.
  [[nodiscard]] Calibration calibration(size_t cameras, std::vector<std::string>* warnings = nullptr) const;

 private:
  void take(StatedSensors sensors);
  void add_openvins_config(const YamlNode& root);
  /// A camera's number in the files.
  [[nodiscard]] size_t place_of(size_t camera) const { return camera < places_.size() ? places_[camera] : camera; }
  [[nodiscard]] const StatedCamera& stated(size_t camera) const { return stated_.cameras.at(place_of(camera)); }
  /// These give poses of raw cameras. `before` has those of the run's earlier ones.
  [[nodiscard]] Pose read_mount(std::span<const Pose> before) const;
  [[nodiscard]] std::optional<Pose> stated_mount(size_t place, std::span<const Pose> before) const;
  [[nodiscard]] std::optional<Pose> pose_beside_previous(size_t camera) const;
  /// Where a camera lies from the first of its pair, along its own raw axes.
  [[nodiscard]] Eigen::Vector3d baseline_of(size_t camera) const;
  [[nodiscard]] double read_time_offset_s() const;

  StatedSensors stated_;
  std::vector<size_t> places_;
  std::map<size_t, OfferedMount> offered_mounts_;
  std::vector<std::string> image_topics_;
  bool mount_may_be_unknown_ = false;
};

/// Like "gyroscope_noise_density 0.00017, gyroscope_random_walk ...".
[[nodiscard]] std::string describe_noise(const ImuNoise& noise);

}  // namespace covey
