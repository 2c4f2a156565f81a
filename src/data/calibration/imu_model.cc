#include "calibration/imu_model.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <cmath>

#include "covey/error.h"
#include "geometry/rotation.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

/// In (rad/s) / (m/s^2). The cheapest gyros have a fiftieth of this.
constexpr double kMostGyroByAccel = 0.1;

const YamlNode* find_in(const YamlNode* group, std::string_view key) {
  return group != nullptr ? group->find(key) : nullptr;
}

Matrix3d read_3x3(const YamlNode& node) {
  const std::vector<double> values = read_matrix(node);
  if (values.size() != 9) node.fail(fmt::format("has {} values. Give a 3 x 3 matrix, row by row.", values.size()));
  return Matrix3d::Map(values.data()).transpose();
}

/// A matrix A that is nearly a rotation: the norm of A' A - I is at most `tolerance`.
Matrix3d read_axes(const YamlNode* node, double tolerance, std::string_view complaint) {
  if (node == nullptr) return Matrix3d::Identity();
  Matrix3d axes = read_3x3(*node);
  if (!(axes.determinant() > 0 && (axes.transpose() * axes - Matrix3d::Identity()).norm() <= tolerance)) {
    node->fail(complaint);
  }
  return axes;
}

Matrix3d read_scale(const YamlNode* node) {
  return read_axes(node, 0.9, "is far from the identity. Give the factors from true to measured values, in one unit.");
}

Matrix3d read_rotation(const YamlNode* node) {
  return read_axes(node, 1e-2, "is not a rotation. Give a 3 x 3 matrix, row by row.");
}

Matrix3d read_sensitivity(const YamlNode* node) {
  if (node == nullptr) return Matrix3d::Zero();
  Matrix3d sensitivity = read_3x3(*node);
  if (sensitivity.cwiseAbs().maxCoeff() > kMostGyroByAccel) {
    node->fail("is too large for a gyro's sensitivity to acceleration. Give it in (rad/s) / (m/s^2).");
  }
  return sensitivity;
}

ImuIntrinsics read_kalibr_form(const YamlNode& imu) {
  const YamlNode* gyros = imu.find("gyroscopes");
  const Matrix3d R_gyro_imu = read_rotation(find_in(gyros, "C_gyro_i"));
  return {read_scale(find_in(gyros, "M")) * R_gyro_imu, read_scale(find_in(imu.find("accelerometers"), "M")),
          read_sensitivity(find_in(gyros, "A")) * R_gyro_imu};
}

ImuIntrinsics read_openvins_form(const YamlNode& imu) {
  return {read_scale(imu.find("Tw")) * read_rotation(imu.find("R_IMUtoGYRO")),
          read_scale(imu.find("Ta")) * read_rotation(imu.find("R_IMUtoACC")), read_sensitivity(imu.find("Tg"))};
}

bool are_alike(const ImuIntrinsics& a, const ImuIntrinsics& b, double tolerance) {
  return (a.gyro - b.gyro).norm() + (a.accel - b.accel).norm() + (a.gyro_by_accel - b.gyro_by_accel).norm() <=
         tolerance;
}

/// Users paste Kalibr's output into OpenVINS's file, and leave that file's own keys neutral or copy the values there.
ImuIntrinsics read_either_form(const YamlNode& imu) {
  ImuIntrinsics kalibr = read_kalibr_form(imu);
  ImuIntrinsics openvins = read_openvins_form(imu);
  if (are_alike(kalibr, {}, 0)) return openvins;
  if (!are_alike(openvins, {}, 0) && !are_alike(openvins, kalibr, 1e-3)) {
    imu.fail("has 'gyroscopes' and 'accelerometers' that disagree with its Tw, Ta and Tg. Remove the wrong ones.");
  }
  return kalibr;
}

/// Whether a value is `diagonal` times the identity. One that is not even numbers changes nothing either.
bool changes_nothing(const YamlNode& node, double diagonal) {
  try {
    const std::vector<double> values = node.is_map() || node.is_list() ? read_matrix(node) : std::vector{node.number()};
    for (size_t i = 0; i < values.size(); ++i) {
      if (std::abs(values[i] - (i % 5 == 0 ? diagonal : 0)) > 1e-6) return false;
    }
    return true;
  } catch (const InputError&) {
    return true;
  }
}

/// Kalibr can also give an IMU's place and delay relative to another IMU, and a place to each accelerometer.
void warn_of_unused_keys(const YamlNode& imu, std::vector<std::string>& warnings) {
  const auto warn = [&warnings](const YamlNode* value, double diagonal, std::string_view instead) {
    if (value == nullptr || changes_nothing(*value, diagonal)) return false;
    warnings.push_back(value->located(fmt::format("is not applied. Covey takes {}.", instead)));
    return true;
  };
  warn(imu.find("T_i_b"), 1, "the cameras' transforms as relative to this IMU");
  warn(imu.find("time_offset"), 0, "the IMU's stamps as they are");
  for (const char* key : {"rx_i", "ry_i", "rz_i"}) {
    if (warn(find_in(imu.find("accelerometers"), key), 0, "the three accelerometers as lying at one point")) break;
  }
}

}  // namespace

ImuIntrinsics read_imu_intrinsics(const YamlNode& imu, std::vector<std::string>& warnings) {
  warn_of_unused_keys(imu, warnings);
  try {
    return read_either_form(imu);
  } catch (const InputError& fault) {
    warnings.push_back(fmt::format("{} The file's IMU scale and misalignment are not applied.", fault.what()));
    return {};
  }
}

std::string imu_intrinsics_yaml(const ImuIntrinsics& intrinsics, std::string_view indent) {
  const std::string inner = fmt::format("{}  ", indent);
  return fmt::format("{0}model: scale-misalignment\n{0}gyroscopes:\n{1}{2}{3}{0}accelerometers:\n{4}", indent,
                     yaml_matrix(inner, "M", intrinsics.gyro), yaml_matrix(inner, "A", intrinsics.gyro_by_accel),
                     yaml_matrix(inner, "C_gyro_i", Matrix3d::Identity()), yaml_matrix(inner, "M", intrinsics.accel));
}

}  // namespace covey
