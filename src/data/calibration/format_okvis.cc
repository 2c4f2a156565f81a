// The configurations of OKVIS and OKVIS2.

#include <fmt/core.h>

#include <algorithm>

#include "calibration/calibration_values.h"
#include "calibration/formats.h"
#include "text/text_file.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

CameraCalibration read_okvis_optics(const YamlNode& node) {
  if (const YamlNode* model = node.find("cam_model"); model != nullptr && keyword_of(model->text()) != "pinhole")
    model->fail(fmt::format("'{}' is not supported here. Give the lens in Kalibr's form.", excerpt(model->text())));
  CameraCalibration camera = read_size(node.at("image_dimension"));
  std::ranges::copy(read_values(node.at("focal_length"), 2), camera.intrinsics.begin());
  std::ranges::copy(read_values(node.at("principal_point"), 2), camera.intrinsics.begin() + 2);
  const YamlNode& type = node.at("distortion_type");
  const std::string name = keyword_of(type.text());
  if (name == "none") return camera;
  const YamlNode& list = node.at("distortion_coefficients");
  if (name == "equidistant") {
    camera.model = Distortion::kEquidistant;
    std::ranges::copy(read_values(list, 4), camera.distortion.begin());
  } else if (name == "radialtangential" || name == "radialtangential8" || name == "plumb_bob" || name == "plumb_bob8") {
    if (!set_opencv_distortion(read_matrix(list), camera))
      list.fail("has a wrong number of values. Give k1, k2, p1 and p2, and for radialtangential8 also k3 to k6.");
  } else {
    type.fail(fmt::format("'{}' is not supported. Give radialtangential, radialtangential8 or equidistant.",
                          excerpt(type.text())));
  }
  return camera;
}

const YamlNode* okvis_image_delay(const YamlNode& root) {
  const YamlNode* parameters = root.find("camera_parameters");
  return parameters != nullptr ? parameters->find("image_delay") : root.find("imageDelay");
}

}  // namespace

// S is the IMU. The IMU's T_BS only chooses the frame of OKVIS's output.
std::optional<StatedSensors> read_okvis(const std::filesystem::path& file, const YamlNode& root) {
  const YamlNode* cameras = root.find("cameras");
  const auto is_camera = [](const YamlNode& node) {
    return node.find("T_SC") != nullptr || node.find("image_dimension") != nullptr;
  };
  if (cameras == nullptr || !cameras->is_list() || std::ranges::none_of(cameras->items(), is_camera))
    return std::nullopt;
  StatedSensors sensors;
  for (const YamlNode& node : cameras->items()) {
    StatedCamera camera{file, [node] { return read_okvis_optics(node); }};
    if (node.find("T_SC") != nullptr)
      camera.mount = [node](const MountContext& /*context*/) { return read_transform(node.at("T_SC")); };
    if (const YamlNode* delay = okvis_image_delay(root))
      camera.time_offset_s = [value = *delay] { return 0 - value.number(); };
    sensors.cameras.push_back(std::move(camera));
  }
  for (const char* key : {"imu_params", "imu_parameters"}) {
    const YamlNode* imu = root.find(key);
    if (imu == nullptr) continue;
    sensors.imu = {file, [node = *imu](Calibration& calibration, std::vector<std::string>& /*warnings*/) {
                     calibration.imu = read_noise(node, {"sigma_g_c", "sigma_gw_c", "sigma_a_c", "sigma_aw_c"});
                   }};
  }
  return sensors;
}

}  // namespace covey
