#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "covey/calibration.h"
#include "io/yaml_file.h"

namespace covey {

/// Gathers one robot's calibration from files as their tools write them: EuRoC's `sensor.yaml` of a camera or an IMU,
/// and Kalibr's camera chain and IMU files, also in OpenVINS's variants. Everything throws InputError.
class CalibrationFiles {
 public:
  /// Cameras are numbered in the order in which they are added. The first IMU counts.
  void add(const std::filesystem::path& file);
  /// Takes from `file` only its cameras from number `first` on, or only its IMU.
  void add_cameras(const std::filesystem::path& file, size_t first);
  void add_imu(const std::filesystem::path& file);

  [[nodiscard]] size_t camera_count() const { return cameras_.size(); }
  [[nodiscard]] bool has_imu() const { return imu_.has_value(); }
  [[nodiscard]] const std::filesystem::path& camera_file(size_t camera) const { return cameras_[camera].file; }

  /// Where the IMU is in the body frame that EuRoC's `T_BS` refer to.
  [[nodiscard]] Pose T_body_imu() const;

  /// The IMU and the first `cameras` cameras, which must have been added. Later ones may be of any model.
  [[nodiscard]] Calibration calibration(size_t cameras) const;

 private:
  struct CameraEntry {
    std::filesystem::path file;
    YamlNode node;
  };

  std::vector<CameraEntry> cameras_;
  std::optional<YamlNode> imu_;
};

/// A 4 x 4 or 3 x 4 rigid transform: a list of rows, a flat list, or either under `data`.
[[nodiscard]] Pose read_transform(const YamlNode& node);

}  // namespace covey
