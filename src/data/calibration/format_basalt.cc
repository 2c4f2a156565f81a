// Basalt's calibration.json and mocap_calibration.json. JSON is read as the YAML that it also is, so messages name the
// line.

#include <fmt/core.h>

#include <Eigen/Geometry>

#include "calibration/calibration_values.h"
#include "calibration/formats.h"
#include "calibration/stated_sensors.h"

namespace covey {
namespace {

const YamlNode& item_of_camera(const YamlNode& list, size_t camera) {
  if (camera >= list.items().size()) list.fail(fmt::format("has no entry for camera {}. Give one for each.", camera));
  return list.items()[camera];
}

Pose read_basalt_pose(const YamlNode& node) {
  const Eigen::Quaterniond q(read_four(node, "q", {"x", "y", "z", "w"}).data());
  if (!(std::abs(q.norm() - 1) < 0.02)) node.fail("has a quaternion whose length is not 1. Check qx, qy, qz and qw.");
  return {q.normalized().toRotationMatrix(), {node.at("px").number(), node.at("py").number(), node.at("pz").number()}};
}

CameraCalibration read_basalt_optics(const YamlNode& rig, size_t index) {
  CameraCalibration camera = read_size(item_of_camera(rig.at("resolution"), index));
  const YamlNode& lens = item_of_camera(rig.at("intrinsics"), index);
  const YamlNode& values = lens.at("intrinsics");
  const std::string type = keyword_of(lens.at("camera_type").text());
  const auto set = [&camera](Distortion model, const std::array<double, 4>& distortion) {
    camera.model = model;
    camera.distortion = distortion;
  };
  camera.intrinsics = read_four(values, "", {"fx", "fy", "cx", "cy"});
  if (type == "kb4") {
    set(Distortion::kEquidistant, read_four(values, "k", {"1", "2", "3", "4"}));
  } else if (type == "ds") {
    set(Distortion::kDoubleSphere, {values.at("xi").number(), values.at("alpha").number()});
  } else if (type == "eucm" || type == "ucm") {
    set(Distortion::kExtendedUnified, {values.at("alpha").number(), type == "ucm" ? 1 : values.at("beta").number()});
  } else if (type == "fov") {
    set(Distortion::kFieldOfView, {values.at("w").number()});
  } else if (type == "pinhole-radtan8") {
    read_opencv_distortion(values, "", camera);
  } else if (type != "pinhole") {
    lens.at("camera_type").fail("is not supported. Give pinhole, pinhole-radtan8, kb4, ds, eucm, ucm or fov.");
  }
  return camera;
}

/// Basalt corrects a reading to `(I + S) reading - bias`. After the bias, a list has S column by column; of the
/// accelerometer only the lower triangle. The biases are those of one day, and are found anew.
Eigen::Matrix3d read_basalt_scale(const YamlNode* list, bool is_triangular) {
  Eigen::Matrix3d correction = Eigen::Matrix3d::Identity();
  if (list == nullptr) return correction;
  const std::vector<double> values = read_values(*list, is_triangular ? 9 : 12);
  size_t next = 3;
  for (int column = 0; column < 3; ++column) {
    for (int row = is_triangular ? column : 0; row < 3; ++row) correction(row, column) += values[next++];
  }
  if (!correction.isIdentity(0.3))
    list->fail("has errors of scale that no IMU has. Calibrate again, or set them to 0.");
  return correction.inverse();
}

}  // namespace

std::optional<StatedSensors> read_basalt(const std::filesystem::path& file, const YamlNode& root) {
  if (root.find("value0") == nullptr) return std::nullopt;
  const auto rig = std::make_shared<const YamlNode>(root.at("value0"));
  StatedSensors sensors;
  const bool is_of_markers = rig->find("intrinsics") == nullptr && rig->find("T_imu_marker") != nullptr;
  for (size_t i = 0; !is_of_markers && i < rig->at("intrinsics").items().size(); ++i) {
    StatedCamera camera{file, [rig, i] { return read_basalt_optics(*rig, i); }};
    camera.mount = [rig, i](const MountContext& /*context*/) {
      return read_basalt_pose(item_of_camera(rig->at("T_imu_cam"), i));
    };
    if (rig->find("cam_time_offset_ns") != nullptr) {
      camera.time_offset_s = [rig] { return rig->at("cam_time_offset_ns").number() / 1e9; };
    }
    sensors.cameras.push_back(std::move(camera));
  }
  if (rig->find("gyro_noise_std") != nullptr || rig->find("accel_noise_std") != nullptr) {
    sensors.imu = {
        file, [rig](Calibration& calibration, std::vector<std::string>& /*warnings*/) {
          calibration.imu = read_noise(*rig, {"gyro_noise_std", "gyro_bias_std", "accel_noise_std", "accel_bias_std"});
          calibration.imu_intrinsics.gyro = read_basalt_scale(rig->find("calib_gyro_bias"), false);
          calibration.imu_intrinsics.accel = read_basalt_scale(rig->find("calib_accel_bias"), true);
        }};
  }
  // Basalt writes the identity where it has not calibrated the markers.
  if (const YamlNode* marker = rig->find("T_imu_marker");
      marker != nullptr && !read_basalt_pose(*marker).translation.isZero()) {
    sensors.T_imu_marker = read_basalt_pose(*marker);
  }
  return sensors;
}

}  // namespace covey
