#include "calibration/calibration_values.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "geometry/rotation.h"
#include "images/image_file.h"
#include "text/pasted_text.h"
#include "text/text_file.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

bool is_near_rotation(const Matrix3d& matrix) {
  return matrix.determinant() > 0 && (matrix.transpose() * matrix - Matrix3d::Identity()).norm() < 1e-2;
}

}  // namespace

Pose read_transform(const YamlNode& node) {
  std::vector<double> values = read_matrix(node);
  if (values.size() == 12) values.insert(values.end(), {0, 0, 0, 1});
  if (values.size() != 16) node.fail(fmt::format("has {} values. Give a 4 x 4 matrix, row by row.", values.size()));
  const Eigen::Map<const Eigen::Matrix<double, 4, 4, Eigen::RowMajor>> matrix(values.data());
  const Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!((matrix.row(3) - Eigen::RowVector4d::UnitW()).norm() < 1e-6 && is_near_rotation(rotation))) {
    node.fail("is not a rotation and a translation. Give a 4 x 4 matrix, row by row, that ends in 0, 0, 0, 1.");
  }
  return {renormalized(rotation), matrix.topRightCorner<3, 1>()};
}

Pose read_lever(const YamlNode& node, const Pose& T_body_imu) {
  Pose T_imu_sensor = T_body_imu.inverse() * read_transform(node);
  require_on_vehicle(node, T_imu_sensor.translation);
  return T_imu_sensor;
}

void require_on_vehicle(const YamlNode& node, const Vector3d& lever) {
  constexpr double kLongestVehicleM = 50;
  if (!(lever.norm() <= kLongestVehicleM)) node.fail("is over 50 m from the IMU. Give metres.");
}

std::string transform_yaml(std::string_view key, const Pose& pose) {
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  matrix.topLeftCorner<3, 3>() = pose.rotation;
  matrix.topRightCorner<3, 1>() = pose.translation;
  return yaml_matrix("  ", key, matrix);
}

Matrix3d read_rotation_matrix(const YamlNode& node) {
  const Matrix3d rotation = Matrix3d::Map(read_values(node, 9).data()).transpose();
  if (!is_near_rotation(rotation)) node.fail("is not a rotation. Give a 3 x 3 matrix, row by row.");
  return renormalized(rotation);
}

std::vector<double> read_values(const YamlNode& node, size_t count) {
  std::vector<double> values = read_matrix(node);
  if (values.size() != count) node.fail(fmt::format("has {} values. Give {}.", values.size(), count));
  return values;
}

CameraCalibration read_size(const YamlNode& width, const YamlNode& height) {
  const auto side = [](const YamlNode& value) {
    if (value.integer() < 1 || value.integer() > kMaxImageSide) {
      value.fail(fmt::format("is not a size. Give a width and a height, each from 1 to {}.", kMaxImageSide));
    }
    return static_cast<int>(value.integer());
  };
  CameraCalibration camera;
  camera.width = side(width);
  camera.height = side(height);
  return camera;
}

CameraCalibration read_size(const YamlNode& resolution) {
  const std::vector<YamlNode>& sides = resolution.items();
  if (sides.size() != 2) resolution.fail("is not a size. Give [width, height].");
  return read_size(sides[0], sides[1]);
}

std::array<double, 4> read_four(const YamlNode& map, std::string_view prefix,
                                const std::array<std::string_view, 4>& names) {
  std::array<double, 4> values{};
  for (size_t i = 0; i < values.size(); ++i) values[i] = map.at(fmt::format("{}{}", prefix, names[i])).number();
  return values;
}

void read_opencv_distortion(const YamlNode& map, std::string_view prefix, CameraCalibration& camera) {
  camera.distortion = read_four(map, prefix, {"k1", "k2", "p1", "p2"});
  for (int k = 3; k <= 6; ++k) {
    if (const YamlNode* value = map.find(fmt::format("{}k{}", prefix, k)))
      camera.fixed_distortion[k - 3] = value->number();
  }
}

bool set_opencv_distortion(std::span<const double> values, CameraCalibration& camera) {
  if (std::ranges::count(std::array<size_t, 5>{4, 5, 8, 12, 14}, values.size()) == 0) return false;
  std::ranges::copy(values.first(4), camera.distortion.begin());
  std::ranges::copy(values.subspan(4), camera.fixed_distortion.begin());
  return true;
}

double read_density(const YamlNode& value) {
  const double density = value.is_list() ? std::ranges::max(read_values(value, 3)) : value.number();
  if (density <= 0) value.fail("is not positive. Take it from the IMU's data sheet or its Allan variance.");
  return density;
}

ImuNoise read_noise(const YamlNode& map, const std::array<std::string_view, 4>& keys) {
  const auto density = [&](size_t i) { return read_density(map.at(keys[i])); };
  return {density(0), density(1), density(2), density(3)};
}

double read_readout_s(const YamlNode& value, int rows) {
  constexpr double kLongestReadoutS = 0.2;
  const double readout_s = value.number() * rows;
  if (std::abs(readout_s) <= kLongestReadoutS) return readout_s;
  if (rows == 1) value.fail(fmt::format("is over the {} s of any shutter. Give it in seconds.", kLongestReadoutS));
  value.fail(
      fmt::format("would make the {} rows take {:.3g} s, and no shutter takes over {} s. Give the seconds from one "
                  "row to the next, like 3.0e-5.",
                  rows, std::abs(readout_s), kLongestReadoutS));
}

std::string keyword_of(std::string_view text) { return lower_case(as_it_looks(text)); }

std::string text_under(const YamlNode& map, std::string_view key) {
  const YamlNode* value = map.find(key);
  return value != nullptr && value->is_text() ? value->text() : "";
}

}  // namespace covey
