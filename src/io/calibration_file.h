#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "covey/calibration.h"
#include "io/mask_file.h"
#include "io/recording_spec.h"
#include "io/yaml_file.h"

namespace covey {

/// The `format` of the calibration.yaml that Covey writes.
inline constexpr int kCalibrationFormat = 1;

/// Gathers one robot's calibration from files as their tools write them: EuRoC's `sensor.yaml` of a camera or an IMU,
/// and Kalibr's camera chain and IMU files, also in OpenVINS's variants and through its `estimator_config.yaml`.
/// Everything throws InputError.
class CalibrationFiles {
 public:
  /// Cameras are numbered in the order in which they are added. The first IMU counts.
  void add(const std::filesystem::path& file);
  /// Takes from `file` only its cameras from number `first` on, or only its IMU.
  void add_cameras(const std::filesystem::path& file, size_t first);
  void add_imu(const std::filesystem::path& file);
  /// For the cameras in turn, in place of any others: images that are white where corners may be tracked.
  void set_masks(const std::vector<std::filesystem::path>& files);

  [[nodiscard]] size_t camera_count() const { return cameras_.size(); }
  [[nodiscard]] bool has_imu() const { return imu_.has_value(); }
  [[nodiscard]] const std::filesystem::path& camera_file(size_t camera) const { return cameras_[camera].file; }

  /// The `rostopic` of a camera or of the IMU; empty if there is none.
  [[nodiscard]] std::string camera_topic(size_t camera) const;
  [[nodiscard]] std::string imu_topic() const;
  [[nodiscard]] TopicChoice topics() const;

  /// Where the IMU is in the body frame that EuRoC's `T_BS` refer to.
  [[nodiscard]] Pose T_body_imu() const;

  /// The IMU and the first `cameras` cameras, which must have been added. Later ones may be of any model.
  /// Appends to `warnings` what the files state and Covey leaves unused.
  [[nodiscard]] Calibration calibration(size_t cameras, std::vector<std::string>* warnings = nullptr) const;

 private:
  struct CameraEntry {
    std::filesystem::path file;
    YamlNode node;
    std::optional<MaskFile> mask = {};
  };

  void add_sensors(const std::filesystem::path& file, const YamlNode& root);
  void add_openvins_config(const YamlNode& root);

  std::vector<CameraEntry> cameras_;
  std::optional<YamlNode> imu_;
};

/// A 4 x 4 or 3 x 4 rigid transform: a list of rows, a flat list, or either under `data`.
[[nodiscard]] Pose read_transform(const YamlNode& node);

}  // namespace covey
