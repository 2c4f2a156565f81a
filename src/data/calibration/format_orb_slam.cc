// ORB-SLAM3's settings: those of `File.version: "1.0"`, whose keys start with `Camera1.`, and the older ones.

#include <fmt/core.h>

#include "calibration/calibration_values.h"
#include "calibration/camera_info.h"
#include "calibration/formats.h"

namespace covey {
namespace {

/// The lens under the keys that start with `prefix`.
CameraCalibration read_orb_optics(const YamlNode& root, const std::string& prefix) {
  CameraCalibration camera = read_size(root.at("Camera.width"), root.at("Camera.height"));
  camera.intrinsics = read_four(root, prefix, {"fx", "fy", "cx", "cy"});
  const std::string type = keyword_of(text_under(root, "Camera.type"));
  if (type == "kannalabrandt8") {
    camera.model = Distortion::kEquidistant;
    camera.distortion = read_four(root, prefix, {"k1", "k2", "k3", "k4"});
  } else if (type == "pinhole" || type.empty()) {
    if (root.find(prefix + "k1") != nullptr) read_opencv_distortion(root, prefix, camera);
  } else if (type != "rectified") {
    root.at("Camera.type").fail("is not supported. Give PinHole, Rectified or KannalaBrandt8.");
  }
  return camera;
}

/// The older layout gives the raw cameras of a pair apart, with the rectification that ORB-SLAM3 is to apply.
StatedCamera orb_raw_camera(const std::filesystem::path& file, const YamlNode& root, const std::string& side) {
  return stated_camera(file, [=] {
    return read_camera_matrices(root, {side + ".K", side + ".D", side + ".R", side + ".P"},
                                read_size(root.at(side + ".width"), root.at(side + ".height")));
  });
}

MountReader beside_first(const std::function<Pose()>& T_first_second) {
  return [=](const MountContext& context) -> std::optional<Pose> {
    if (!context.T_imu_previous) return std::nullopt;
    return *context.T_imu_previous * T_first_second();
  };
}

std::optional<StatedCamera> orb_second_camera(const std::filesystem::path& file, const YamlNode& root,
                                              const StatedCamera& first) {
  if (root.find("RIGHT.K") != nullptr) return orb_raw_camera(file, root, "RIGHT");
  for (const char* key : {"Stereo.T_c1_c2", "Tlr"}) {
    const YamlNode* T = root.find(key);
    if (T == nullptr || root.find("Camera2.fx") == nullptr) continue;
    return StatedCamera{file, [root] { return read_orb_optics(root, "Camera2."); },
                        beside_first([node = *T] { return read_transform(node); })};
  }
  // A depth camera states a baseline too, but has no second image.
  const bool has_depth = root.find("RGBD.DepthMapFactor") != nullptr || root.find("DepthMapFactor") != nullptr;
  if (has_depth || (root.find("Stereo.b") == nullptr && root.find("Camera.bf") == nullptr)) return std::nullopt;
  return StatedCamera{file, first.optics, beside_first([root, optics = first.optics] {
                        const YamlNode* baseline = root.find("Stereo.b");
                        const double baseline_m = baseline != nullptr
                                                      ? baseline->number()
                                                      : root.at("Camera.bf").number() / optics().intrinsics[0];
                        return Pose{Eigen::Matrix3d::Identity(), {baseline_m, 0, 0}};
                      })};
}

}  // namespace

std::optional<StatedSensors> read_orb_slam(const std::filesystem::path& file, const YamlNode& root) {
  const std::string prefix = root.find("Camera1.fx") != nullptr ? "Camera1." : "Camera.";
  if (root.find(prefix + "fx") == nullptr && root.find("Camera.type") == nullptr) return std::nullopt;
  StatedCamera first = root.find("LEFT.K") != nullptr
                           ? orb_raw_camera(file, root, "LEFT")
                           : StatedCamera{file, [=] { return read_orb_optics(root, prefix); }};
  for (const char* key : {"Tbc", "IMU.T_b_c1"}) {
    if (const YamlNode* T = root.find(key)) {
      first.mount = [node = *T](const MountContext& /*context*/) { return read_transform(node); };
    }
  }
  StatedSensors sensors{{first}};
  if (std::optional<StatedCamera> second = orb_second_camera(file, root, first))
    sensors.cameras.push_back(std::move(*second));
  if (root.find("IMU.NoiseGyro") != nullptr || root.find("IMU.NoiseAcc") != nullptr) {
    sensors.imu = {
        file, [root](Calibration& calibration, std::vector<std::string>& /*warnings*/) {
          calibration.imu = read_noise(root, {"IMU.NoiseGyro", "IMU.GyroWalk", "IMU.NoiseAcc", "IMU.AccWalk"});
        }};
  }
  return sensors;
}

}  // namespace covey
