#include "calibration/calibration_output.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "calibration/aiding_calibration.h"
#include "calibration/calibration_file.h"
#include "calibration/calibration_values.h"
#include "calibration/imu_model.h"
#include "calibration/kalibr_lens.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

/// A string of JSON is one of YAML too, whatever a bag has called its topic.
std::string topic_yaml(const std::string& topic) {
  if (topic.empty()) return "";
  return fmt::format("  rostopic: {}\n",
                     nlohmann::ordered_json(topic).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
}

std::string camera_yaml(const Calibration& calibration, size_t index) {
  const CameraCalibration& camera = calibration.cameras[index];
  const Pose T_cam_imu = camera.T_imu_cam.inverse();
  std::string text = fmt::format("cam{}:\n{}", index, transform_yaml("T_cam_imu", T_cam_imu));
  if (index > 0) text += transform_yaml("T_cn_cnm1", T_cam_imu * calibration.cameras[index - 1].T_imu_cam);
  const KalibrLens lens = kalibr_lens(camera);
  const auto list = [](const std::vector<double>& values) {
    return yaml_list(Eigen::RowVectorXd::Map(values.data(), std::ssize(values)));
  };
  return text + fmt::format(
                    "  camera_model: {}\n  intrinsics: {}\n  distortion_model: {}\n  distortion_coeffs: {}\n"
                    "  resolution: [{}, {}]\n  timeshift_cam_imu: {}\n  line_delay: {}\n",
                    lens.camera_model, list(lens.intrinsics), lens.distortion_model, list(lens.coefficients),
                    camera.width, camera.height, yaml_number(calibration.time_offset_s),
                    yaml_number(camera.readout_s / camera.height));
}

}  // namespace

std::string calibration_yaml(const Calibration& calibration, const TopicChoice& topics, std::string_view comment) {
  std::string text = fmt::format("{}format: {}\n", comment, kCalibrationFormat);
  for (size_t i = 0; i < calibration.cameras.size(); ++i) {
    text += camera_yaml(calibration, i);
    if (i < topics.images.size()) text += topic_yaml(topics.images[i]);
  }
  const ImuNoise& noise = calibration.imu;
  return text + fmt::format(
                    "imu0:\n  gyroscope_noise_density: {}\n  gyroscope_random_walk: {}\n"
                    "  accelerometer_noise_density: {}\n  accelerometer_random_walk: {}\n{}{}{}",
                    yaml_number(noise.gyro_density), yaml_number(noise.gyro_walk), yaml_number(noise.accel_density),
                    yaml_number(noise.accel_walk), imu_intrinsics_yaml(calibration.imu_intrinsics, "  "),
                    topic_yaml(topics.imu), aiding_yaml(calibration));
}

}  // namespace covey
