#pragma once

#include <array>
#include <initializer_list>
#include <span>
#include <string>

#include "covey/calibration.h"
#include "text/yaml_file.h"

namespace covey {

// The values that every format of calibration has in some form. Everything throws InputError.

/// A 4 x 4 or 3 x 4 rigid transform: a list of rows, a flat list, or either under `data`.
[[nodiscard]] Pose read_transform(const YamlNode& node);

/// The pose on the IMU of a sensor that has this transform into the body, and is on the same vehicle.
[[nodiscard]] Pose read_lever(const YamlNode& node, const Pose& T_body_imu);

/// Fails at `node` unless a sensor at `lever` from the IMU can be on the same vehicle.
void require_on_vehicle(const YamlNode& node, const Eigen::Vector3d& lever);

/// The lines of a sensor's key whose value read_transform() reads.
[[nodiscard]] std::string transform_yaml(std::string_view key, const Pose& pose);

/// A 3 x 3 rotation in any of those forms.
[[nodiscard]] Eigen::Matrix3d read_rotation_matrix(const YamlNode& node);

/// A matrix in any of those forms, which must have `count` values.
[[nodiscard]] std::vector<double> read_values(const YamlNode& node, size_t count);

/// A camera that has only its size so far.
[[nodiscard]] CameraCalibration read_size(const YamlNode& width, const YamlNode& height);
/// The same from `[width, height]`.
[[nodiscard]] CameraCalibration read_size(const YamlNode& resolution);

/// The numbers under four keys of `map`, each of which is `prefix` and a name.
[[nodiscard]] std::array<double, 4> read_four(const YamlNode& map, std::string_view prefix,
                                              const std::array<std::string_view, 4>& names);

/// Reads k1, k2, p1 and p2, and those of k3 to k6 that `map` has.
void read_opencv_distortion(const YamlNode& map, std::string_view prefix, CameraCalibration& camera);

/// Takes 4, 5, 8, 12 or 14 coefficients in OpenCV's order; false for any other number.
[[nodiscard]] bool set_opencv_distortion(std::span<const double> values, CameraCalibration& camera);

/// A noise density or a random walk. Of one for each axis, the largest.
[[nodiscard]] double read_density(const YamlNode& value);

/// The four under these keys, which are in the order of ImuNoise.
[[nodiscard]] ImuNoise read_noise(const YamlNode& map, const std::array<std::string_view, 4>& keys);

/// The time that `rows` take, from `value` for each.
[[nodiscard]] double read_readout_s(const YamlNode& value, int rows);

/// The name of a model as it looks, in lower case.
[[nodiscard]] std::string keyword_of(std::string_view text);

/// The text under `key`; empty if there is none.
[[nodiscard]] std::string text_under(const YamlNode& map, std::string_view key);

}  // namespace covey
