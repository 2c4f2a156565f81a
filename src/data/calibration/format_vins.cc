// The configurations of VINS-Mono and VINS-Fusion, their cameras' files, and the file of imu_utils.

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "calibration/calibration_values.h"
#include "calibration/formats.h"
#include "calibration/stated_sensors.h"
#include "text/text_file.h"

namespace covey {
namespace {

CameraCalibration read_vins_optics(const YamlNode& root) {
  CameraCalibration camera = read_size(root.at("image_width"), root.at("image_height"));
  const YamlNode& model = root.at("model_type");
  const std::string name = keyword_of(model.text());
  if (name == "pinhole" || name == "pinhole_full") {
    camera.intrinsics = read_four(root.at("projection_parameters"), "", {"fx", "fy", "cx", "cy"});
    read_opencv_distortion(root.at("distortion_parameters"), "", camera);
  } else if (name == "kannala_brandt") {
    camera.model = Distortion::kEquidistant;
    camera.intrinsics = read_four(root.at("projection_parameters"), "", {"mu", "mv", "u0", "v0"});
    camera.distortion = read_four(root.at("projection_parameters"), "", {"k2", "k3", "k4", "k5"});
  } else if (name == "mei") {
    camera.model = Distortion::kUnified;
    camera.intrinsics = read_four(root.at("projection_parameters"), "", {"gamma1", "gamma2", "u0", "v0"});
    camera.distortion = read_four(root.at("distortion_parameters"), "", {"k1", "k2", "p1", "p2"});
    camera.fixed_distortion[0] = root.at("mirror_parameters").at("xi").number();
  } else {
    model.fail(
        fmt::format("'{}' is not supported. Calibrate as PINHOLE, KANNALA_BRANDT or MEI.", excerpt(model.text())));
  }
  return camera;
}

bool has_value(const YamlNode& root, std::string_view key, double value) {
  return root.find(key) != nullptr && root.at(key).number() == value;
}

/// With `estimate_extrinsic: 2` the user says that the stated pose means nothing.
MountReader vins_mount(const YamlNode& root, int camera) {
  if (has_value(root, "estimate_extrinsic", 2)) return {};
  if (const YamlNode* T = root.find(fmt::format("body_T_cam{}", camera))) {
    return [node = *T](const MountContext& /*context*/) { return read_transform(node); };
  }
  if (camera > 0 || root.find("extrinsicRotation") == nullptr) return {};
  return [root](const MountContext& /*context*/) {
    return Pose{read_rotation_matrix(root.at("extrinsicRotation")),
                Eigen::Vector3d(read_values(root.at("extrinsicTranslation"), 3).data())};
  };
}

/// `optics` is VINS-Mono's own lens, or that of a file which VINS-Fusion names.
StatedCamera vins_camera(const std::filesystem::path& file, const YamlNode& root, int index,
                         const std::function<CameraCalibration()>& optics) {
  const auto with_shutter = [root, optics] {
    CameraCalibration camera = optics();
    if (has_value(root, "rolling_shutter", 1)) camera.readout_s = read_readout_s(root.at("rolling_shutter_tr"), 1);
    return camera;
  };
  StatedCamera camera{file, with_shutter, vins_mount(root, index)};
  if (const YamlNode* td = root.find("td")) camera.time_offset_s = [value = *td] { return value.number(); };
  camera.topic = text_under(root, fmt::format("image{}_topic", index));
  if (camera.topic.empty() && index == 0) camera.topic = text_under(root, "image_topic");
  return camera;
}

/// Both programs define their figures for one sample, but many files hold densities under the same keys. One sample of
/// even a quiet MEMS gyro is noisier than this, and the density of even a poor one is lower.
bool is_of_one_sample(const ImuNoise& stated) { return stated.gyro_density > 5e-4; }

StatedImu imu_of_samples(const std::filesystem::path& file, const NoiseAtRate& noise_at) {
  constexpr double kUsualRateHz = 200;
  const auto read = [noise_at](Calibration& calibration, std::vector<std::string>& /*warnings*/) {
    calibration.imu = noise_at(kUsualRateHz);
  };
  return {file, read, {}, noise_at};
}

/// A bias's rate of change is stated for one sample too.
ImuNoise read_vins_noise(const YamlNode& root, double rate_hz) {
  const ImuNoise stated = read_noise(root, {"gyr_n", "gyr_w", "acc_n", "acc_w"});
  const double factor = is_of_one_sample(stated) ? 1 / std::sqrt(rate_hz) : 1;
  return {factor * stated.gyro_density, factor * stated.gyro_walk, factor * stated.accel_density,
          factor * stated.accel_walk};
}

/// The `_w` values are the least Allan deviation. With a density N and a walk K, the Allan variance is
/// N^2 / tau + K^2 tau / 3, and at least 2 N K / sqrt(3).
ImuNoise read_imu_utils_noise(const YamlNode& root, double rate_hz) {
  const YamlNode& gyro = root.at("Gyr").at("avg-axis");
  const YamlNode& accel = root.at("Acc").at("avg-axis");
  const ImuNoise stated{read_density(gyro.at("gyr_n")), read_density(gyro.at("gyr_w")), read_density(accel.at("acc_n")),
                        read_density(accel.at("acc_w"))};
  const double factor = is_of_one_sample(stated) ? 1 / std::sqrt(rate_hz) : 1;
  const auto walk = [](double density, double least) { return std::numbers::sqrt3 * least * least / (2 * density); };
  return {factor * stated.gyro_density, walk(factor * stated.gyro_density, stated.gyro_walk),
          factor * stated.accel_density, walk(factor * stated.accel_density, stated.accel_walk)};
}

}  // namespace

std::optional<StatedSensors> read_vins(const std::filesystem::path& file, const YamlNode& root) {
  StatedSensors sensors;
  if (root.find("cam0_calib") != nullptr) {
    for (int i = 0; i < (has_value(root, "num_of_cam", 1) ? 1 : 2); ++i) {
      const YamlNode* name = root.find(fmt::format("cam{}_calib", i));
      if (name == nullptr) break;
      sensors.cameras.push_back(
          vins_camera(file, root, i, [name = *name] { return read_vins_optics(YamlNode::read(name.path())); }));
    }
  } else if (root.find("model_type") != nullptr && root.find("image_width") != nullptr) {
    sensors.cameras.push_back(vins_camera(file, root, 0, [root] { return read_vins_optics(root); }));
  } else {
    return std::nullopt;
  }
  sensors.imu_topic = text_under(root, "imu_topic");
  if (root.find("gyr_n") != nullptr || root.find("acc_n") != nullptr) {
    sensors.imu = imu_of_samples(file, [root](double rate_hz) { return read_vins_noise(root, rate_hz); });
  }
  return sensors;
}

std::optional<StatedSensors> read_imu_utils(const std::filesystem::path& file, const YamlNode& root) {
  if (root.find("Gyr") == nullptr && root.find("Acc") == nullptr) return std::nullopt;
  StatedSensors sensors;
  sensors.imu = imu_of_samples(file, [root](double rate_hz) { return read_imu_utils_noise(root, rate_hz); });
  return sensors;
}

}  // namespace covey
