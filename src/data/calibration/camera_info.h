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

/// The part of the sensor that the images show, as CameraInfo states it. Each has x before y, and zero means all.
struct SensorRegion {
  std::array<uint32_t, 2> binning{};
  std::array<uint32_t, 2> offset{};
  std::array<uint32_t, 2> size{};
};

/// The info of images that are a binned region of the sensor which `whole` describes.
[[nodiscard]] CameraInfo of_region(CameraInfo whole, const SensorRegion& region);

/// The raw camera. Throws InputError, which starts with `origin`.
[[nodiscard]] CameraCalibration raw_camera(const CameraInfo& info, const std::string& origin);

/// The camera of the rectified images. Without a P, they keep the raw K.
[[nodiscard]] RectifiedCamera rectified_camera(const CameraInfo& info, const std::string& origin);

/// Reads K, D, R and P under these four keys of `map`; the last two may be missing.
[[nodiscard]] CameraInfo read_camera_matrices(const YamlNode& map, const std::array<std::string, 4>& keys,
                                              const CameraCalibration& size);

/// A camera that calls `read` when it is needed.
[[nodiscard]] StatedCamera stated_camera(const std::filesystem::path& file, const std::function<CameraInfo()>& read);

/// Whether a topic's or a frame's name has one of `words` between its slashes and underscores, in any case.
[[nodiscard]] bool has_word(std::string_view name, std::initializer_list<std::string_view> words);

/// Whether a topic is named like that of a pair's right camera.
[[nodiscard]] bool is_right_topic(std::string_view topic);

/// Whether a topic is named like one of rectified images: `image_rect`, `image_rect_raw`, `rectified` and so on.
[[nodiscard]] bool is_rectified_topic(std::string_view topic);

}  // namespace covey
