// Kalibr's camera chain and IMU file, OpenVINS's variants of them, and EuRoC's sensor.yaml.

#include <fmt/core.h>

#include <algorithm>

#include "calibration/aiding_calibration.h"
#include "calibration/calibration_file.h"
#include "calibration/calibration_values.h"
#include "calibration/formats.h"
#include "calibration/imu_model.h"
#include "calibration/kalibr_lens.h"
#include "geometry/rotation.h"

namespace covey {
namespace {

bool has_lens(const YamlNode& node) {
  return node.find("intrinsics") != nullptr || node.find("camera_model") != nullptr;
}

bool has_mount(const YamlNode& node) {
  return std::ranges::any_of(std::array{"T_cam_imu", "T_imu_cam", "T_BS", "T_cn_cnm1"},
                             [&](const char* key) { return node.find(key) != nullptr; });
}

std::vector<const YamlNode*> cameras_of(const YamlNode& root) {
  if (has_lens(root) || root.find("T_cam_imu") != nullptr || root.find("T_imu_cam") != nullptr) return {&root};
  std::vector<const YamlNode*> cameras;
  while (const YamlNode* camera = root.find(fmt::format("cam{}", cameras.size()))) cameras.push_back(camera);
  return cameras;
}

const YamlNode* imu_of(const YamlNode& root) {
  if (root.find("gyroscope_noise_density") != nullptr || root.find("accelerometer_noise_density") != nullptr) {
    return &root;
  }
  return root.find("imu0");
}

std::optional<Pose> read_mount(const YamlNode& node, const MountContext& context) {
  const YamlNode* imu_cam = node.find("T_imu_cam");
  if (const YamlNode* cam_imu = node.find("T_cam_imu")) {
    Pose T_imu_cam = read_transform(*cam_imu).inverse();
    const Pose gap = imu_cam != nullptr ? T_imu_cam.inverse() * read_transform(*imu_cam) : Pose();
    if (gap.translation.norm() + log_so3(gap.rotation).norm() > 1e-3) {
      cam_imu->fail("is not the inverse of T_imu_cam, which is also given. Remove the wrong one.");
    }
    return T_imu_cam;
  }
  if (imu_cam != nullptr) return read_transform(*imu_cam);
  if (const YamlNode* body_cam = node.find("T_BS")) return context.T_body_imu.inverse() * read_transform(*body_cam);
  if (!context.T_imu_previous) return std::nullopt;
  return *context.T_imu_previous * read_transform(node.at("T_cn_cnm1")).inverse();
}

void add_kalibr_camera(const std::filesystem::path& file, const YamlNode& node, StatedSensors& sensors) {
  StatedMount mount{file, {}};
  if (has_mount(node)) mount.read = [node](const MountContext& context) { return read_mount(node, context); };
  if (const YamlNode* shift = node.find("timeshift_cam_imu"))
    mount.time_offset_s = [value = *shift] { return value.number(); };
  if (mount.read && !has_lens(node)) {
    sensors.mounts.push_back(std::move(mount));
    return;
  }
  const auto optics = [node] {
    CameraCalibration camera = read_size(node.at("resolution"));
    read_kalibr_lens(node, camera);
    if (const YamlNode* line_delay = node.find("line_delay"))
      camera.readout_s = read_readout_s(*line_delay, camera.height);
    return camera;
  };
  sensors.cameras.push_back({file, optics, mount.read, mount.time_offset_s, {}, text_under(node, "rostopic")});
}

}  // namespace

StatedImu kalibr_imu(const std::filesystem::path& file, const YamlNode& node) {
  const auto read = [node](Calibration& calibration, std::vector<std::string>& warnings) {
    calibration.imu = read_noise(node, {"gyroscope_noise_density", "gyroscope_random_walk",
                                        "accelerometer_noise_density", "accelerometer_random_walk"});
    calibration.imu_intrinsics = read_imu_intrinsics(node, warnings);
  };
  return {file, read, [node] { return node.find("T_BS") != nullptr ? read_transform(node.at("T_BS")) : Pose(); }};
}

std::optional<StatedSensors> read_kalibr(const std::filesystem::path& file, const YamlNode& root) {
  const std::vector<const YamlNode*> cameras = cameras_of(root);
  const YamlNode* imu = imu_of(root);
  const YamlNode* marker = root.find("T_imu_marker");
  if (cameras.empty() && imu == nullptr && marker == nullptr) return std::nullopt;
  // In the sensor.yaml of one sensor, `format` may mean anything.
  if (imu != &root && (cameras.empty() || cameras[0] != &root)) root.require_format(kCalibrationFormat);
  StatedSensors sensors;
  for (const YamlNode* camera : cameras) add_kalibr_camera(file, *camera, sensors);
  if (imu != nullptr) {
    sensors.imu = kalibr_imu(file, *imu);
    sensors.imu_topic = text_under(*imu, "rostopic");
  }
  if (marker != nullptr) sensors.T_imu_marker = read_transform(*marker);
  sensors.aiding = read_aiding_sections(root);
  return sensors;
}

}  // namespace covey
