#include "io/calibration_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "covey/error.h"
#include "geometry/camera.h"
#include "io/image_file.h"
#include "io/imu_model.h"
#include "io/text_file.h"
#include "io/yaml_matrix.h"

namespace covey {
namespace {

std::vector<const YamlNode*> cameras_of(const YamlNode& root) {
  if (root.find("intrinsics") != nullptr || root.find("camera_model") != nullptr) return {&root};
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

std::string lower_case(std::string text) {
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

void read_lens(const YamlNode& node, CameraCalibration& camera) {
  const YamlNode& model = node.at("distortion_model");
  const std::string name = lower_case(model.text());
  if (name == "none") return;
  if (name == "equidistant" || name == "equi") {
    camera.model = Distortion::kEquidistant;
  } else if (name != "radial-tangential" && name != "radtan" && name != "plumb_bob") {
    model.fail(fmt::format("'{}' is not supported. Calibrate with radtan or equidistant.", excerpt(model.text())));
  }
  const YamlNode* kalibr = node.find("distortion_coeffs");
  const YamlNode& list = kalibr != nullptr ? *kalibr : node.at("distortion_coefficients");
  std::vector<double> values = list.numbers();
  if (values.size() == 5 && values.back() == 0) values.pop_back();  // OpenCV's k3, unused.
  if (values.size() != 4) {
    list.fail(fmt::format("has {} values. Give four: k1, k2, p1, p2 for radtan, or k1 to k4 for equidistant.",
                          values.size()));
  }
  std::copy(values.begin(), values.end(), camera.distortion.begin());
}

CameraCalibration read_optics(const YamlNode& node) {
  if (const YamlNode& model = node.at("camera_model"); lower_case(model.text()) != "pinhole") {
    model.fail(fmt::format("'{}' is not supported. Calibrate as pinhole, with equidistant distortion for a fisheye.",
                           excerpt(model.text())));
  }
  CameraCalibration camera;
  const YamlNode& resolution = node.at("resolution");
  const std::vector<YamlNode>& sides = resolution.items();
  const auto fits = [](const YamlNode& side) { return side.integer() > 0 && side.integer() <= kMaxImageSide; };
  if (sides.size() != 2 || !fits(sides[0]) || !fits(sides[1])) {
    resolution.fail(fmt::format("is not a size. Give [width, height], each from 1 to {}.", kMaxImageSide));
  }
  camera.width = static_cast<int>(sides[0].integer());
  camera.height = static_cast<int>(sides[1].integer());

  const YamlNode& intrinsics = node.at("intrinsics");
  const std::vector<double> values = intrinsics.numbers();
  if (values.size() != 4) intrinsics.fail(fmt::format("has {} values. Give four: fu, fv, cu, cv.", values.size()));
  std::copy(values.begin(), values.end(), camera.intrinsics.begin());
  read_lens(node, camera);
  return camera;
}

Pose read_mount(const YamlNode& node, const Pose& T_body_imu, const std::vector<CameraCalibration>& earlier) {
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
  if (const YamlNode* body_cam = node.find("T_BS")) return T_body_imu.inverse() * read_transform(*body_cam);
  if (const YamlNode* chained = node.find("T_cn_cnm1"); chained != nullptr && !earlier.empty()) {
    return earlier.back().T_imu_cam * read_transform(*chained).inverse();
  }
  node.fail("has no T_cam_imu, T_imu_cam or T_BS. Give the file of a camera-IMU calibration (camchain-imucam.yaml).");
}

ImuNoise read_noise(const YamlNode& node) {
  const auto density = [&node](std::string_view key) {
    const YamlNode& value = node.at(key);
    if (value.number() <= 0) value.fail("is not positive. Take it from the IMU's data sheet or its Allan variance.");
    return value.number();
  };
  return {density("gyroscope_noise_density"), density("gyroscope_random_walk"), density("accelerometer_noise_density"),
          density("accelerometer_random_walk")};
}

/// Kalibr's `line_delay` is the time from one row to the next, in seconds.
double read_readout_s(const YamlNode& node, int height) {
  constexpr double kLongestReadoutS = 0.2;
  const YamlNode* line_delay = node.find("line_delay");
  if (line_delay == nullptr) return 0;
  const double readout_s = line_delay->number() * height;
  if (std::abs(readout_s) > kLongestReadoutS) {
    line_delay->fail(
        fmt::format("would make the {} rows take {:.3g} s, and no shutter takes over {} s. Give the seconds from one "
                    "row to the next, like 3.0e-5.",
                    height, std::abs(readout_s), kLongestReadoutS));
  }
  return readout_s;
}

std::string topic_of(const YamlNode& sensor) {
  const YamlNode* topic = sensor.find("rostopic");
  return topic != nullptr && topic->is_text() ? topic->text() : "";
}

}  // namespace

Pose read_transform(const YamlNode& node) {
  std::vector<double> values = read_matrix(node);
  if (values.size() == 12) values.insert(values.end(), {0, 0, 0, 1});
  if (values.size() != 16) node.fail(fmt::format("has {} values. Give a 4 x 4 matrix, row by row.", values.size()));
  const Eigen::Map<const Eigen::Matrix<double, 4, 4, Eigen::RowMajor>> matrix(values.data());
  const Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!((matrix.row(3) - Eigen::RowVector4d::UnitW()).norm() < 1e-6 && rotation.determinant() > 0 &&
        (rotation.transpose() * rotation - Matrix3d::Identity()).norm() < 1e-2)) {
    node.fail("is not a rotation and a translation. Give a 4 x 4 matrix, row by row, that ends in 0, 0, 0, 1.");
  }
  return {renormalized(rotation), matrix.topRightCorner<3, 1>()};
}

void CalibrationFiles::add(const std::filesystem::path& file) {
  const YamlNode root = YamlNode::read(file);
  if (root.find("relative_config_imucam") != nullptr) {
    add_openvins_config(root);
  } else {
    add_sensors(file, root);
  }
}

void CalibrationFiles::add_openvins_config(const YamlNode& root) {
  const size_t first = cameras_.size();
  for (const char* key : {"relative_config_imucam", "relative_config_imu"}) {
    const std::filesystem::path file = root.at(key).path();
    add_sensors(file, YamlNode::read(file));
  }
  const YamlNode* use_mask = root.find("use_mask");
  if (use_mask == nullptr || (lower_case(use_mask->text()) != "true" && use_mask->text() != "1")) return;
  for (size_t i = first; i < cameras_.size(); ++i) {
    if (const YamlNode* mask = root.find(fmt::format("mask{}", i - first))) cameras_[i].mask = {mask->path(), true};
  }
}

void CalibrationFiles::set_masks(const std::vector<std::filesystem::path>& files) {
  for (size_t i = 0; i < std::min(files.size(), cameras_.size()); ++i) cameras_[i].mask = {files[i], false};
}

std::string CalibrationFiles::camera_topic(size_t camera) const {
  return camera < cameras_.size() ? topic_of(cameras_[camera].node) : "";
}

std::string CalibrationFiles::imu_topic() const { return imu_ ? topic_of(*imu_) : ""; }

TopicChoice CalibrationFiles::topics() const {
  TopicChoice topics{imu_topic(), {}, ""};
  for (const CameraEntry& camera : cameras_) topics.images.push_back(topic_of(camera.node));
  return topics;
}

void CalibrationFiles::add_sensors(const std::filesystem::path& file, const YamlNode& root) {
  const std::vector<const YamlNode*> cameras = cameras_of(root);
  const YamlNode* imu = imu_of(root);
  // In the sensor.yaml of one sensor, `format` may mean anything.
  if (imu != &root && (cameras.empty() || cameras[0] != &root)) root.require_format(kCalibrationFormat);
  if (cameras.empty() && imu == nullptr) {
    root.fail("has no 'cam0', 'intrinsics' or 'gyroscope_noise_density'. Give a Kalibr file or a sensor.yaml.");
  }
  for (const YamlNode* camera : cameras) cameras_.push_back({file, *camera});
  if (imu != nullptr && !imu_) imu_ = *imu;
}

void CalibrationFiles::add_cameras(const std::filesystem::path& file, size_t first) {
  const YamlNode root = YamlNode::read(file);
  const std::vector<const YamlNode*> cameras = cameras_of(root);
  if (cameras.empty()) root.fail("has no 'intrinsics' or 'cam0'. Put the camera's calibration here.");
  for (size_t i = first; i < cameras.size(); ++i) cameras_.push_back({file, *cameras[i]});
}

void CalibrationFiles::add_imu(const std::filesystem::path& file) {
  const YamlNode root = YamlNode::read(file);
  const YamlNode* imu = imu_of(root);
  imu_ = imu != nullptr ? *imu : root;  // Reading it then names the key that is missing.
}

Pose CalibrationFiles::T_body_imu() const {
  const YamlNode* transform = imu_.value().find("T_BS");
  return transform != nullptr ? read_transform(*transform) : Pose();
}

Calibration CalibrationFiles::calibration(size_t cameras, std::vector<std::string>* warnings) const {
  std::vector<std::string> unread;
  if (warnings == nullptr) warnings = &unread;
  Calibration calibration;
  calibration.imu = read_noise(imu_.value());
  calibration.imu_intrinsics = read_imu_intrinsics(*imu_, *warnings);
  for (size_t i = 0; i < cameras; ++i) {
    const YamlNode& node = cameras_.at(i).node;
    CameraCalibration camera = read_optics(node);
    camera.T_imu_cam = read_mount(node, T_body_imu(), calibration.cameras);
    camera.readout_s = read_readout_s(node, camera.height);
    if (cameras_[i].mask) {
      camera.mask = read_mask(*cameras_[i].mask, {camera.width, camera.height, camera_file(i)}, *warnings);
    }
    calibration.cameras.push_back(std::move(camera));
    const YamlNode* shift = node.find("timeshift_cam_imu");
    if (i == 0 && shift != nullptr) calibration.time_offset_s = shift->number();
    try {
      validate(calibration);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}.", camera_file(i).string(), error.what()));
    }
  }
  return calibration;
}

}  // namespace covey
