#pragma once

#include "calibration/stated_sensors.h"

namespace covey {

/// What ROS calls a camera's info, from a message or a file.
struct CameraInfo {
  int width = 0;
  int height = 0;
  std::string distortion_model;
  std::vector<double> D;
  std::array<double, 9> K{};
  std::array<double, 9> R{};  ///< All zero if it is not given, like P.
  std::array<double, 12> P{};
};

/// The raw camera. Throws InputError, which starts with `origin`.
[[nodiscard]] CameraCalibration raw_camera(const CameraInfo& info, const std::string& origin);

/// The camera of the rectified images. Without a P, they keep the raw K.
[[nodiscard]] RectifiedCamera rectified_camera(const CameraInfo& info, const std::string& origin);

/// Reads K, D, R and P under these four keys of `map`; the last two may be missing.
[[nodiscard]] CameraInfo read_camera_matrices(const YamlNode& map, const std::array<std::string, 4>& keys,
                                              const CameraCalibration& size);

/// A camera that calls `read` when it is needed.
[[nodiscard]] StatedCamera stated_camera(const std::filesystem::path& file, const std::function<CameraInfo()>& read);

/// Whether a topic is named like one of rectified images: `image_rect`, `image_rect_raw`, `rectified` and so on.
[[nodiscard]] bool is_rectified_topic(std::string_view topic);

}  // namespace covey
