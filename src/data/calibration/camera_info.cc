#include "calibration/camera_info.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/calibration_values.h"
#include "calibration/formats.h"
#include "covey/error.h"
#include "geometry/rotation.h"
#include "text/text_file.h"
#include "text/yaml_matrix.h"

namespace covey {

CameraCalibration raw_camera(const CameraInfo& info, const std::string& origin) {
  CameraCalibration camera;
  camera.width = info.width;
  camera.height = info.height;
  camera.intrinsics = {info.K[0], info.K[4], info.K[2], info.K[5]};
  const std::string model = keyword_of(info.distortion_model);
  const auto is_zero = [](double k) { return k == 0; };
  bool fits = false;
  if (model == "equidistant" || model == "fisheye") {
    camera.model = Distortion::kEquidistant;
    fits = info.D.size() >= 4 && std::all_of(info.D.begin() + 4, info.D.end(), is_zero);
    if (fits) std::copy_n(info.D.begin(), 4, camera.distortion.begin());
  } else if (model == "plumb_bob" || model == "rational_polynomial" || model == "radtan" || model == "none" ||
             model.empty()) {
    fits = std::ranges::all_of(info.D, is_zero) || set_opencv_distortion(info.D, camera);
  }
  if (!fits) {
    throw InputError(
        fmt::format("{}: the distortion model '{}' with {} is not supported. Give plumb_bob or rational_polynomial "
                    "with 4, 5, 8, 12 or 14, or equidistant with 4.",
                    origin, excerpt(info.distortion_model), counted(info.D.size(), "coefficient")));
  }
  return camera;
}

RectifiedCamera rectified_camera(const CameraInfo& info, const std::string& origin) {
  RectifiedCamera camera;
  camera.optics.width = info.width;
  camera.optics.height = info.height;
  camera.optics.intrinsics = {info.K[0], info.K[4], info.K[2], info.K[5]};
  if (info.P[0] != 0) {
    camera.optics.intrinsics = {info.P[0], info.P[5], info.P[2], info.P[6]};
    camera.baseline_m = -info.P[3] / info.P[0];
  }
  const Matrix3d R = Matrix3d::Map(info.R.data()).transpose();
  if (R.isZero()) return camera;
  if (!(R.determinant() > 0 && (R.transpose() * R).isIdentity(1e-2))) {
    throw InputError(fmt::format("{}: the rectification matrix R is not a rotation. Calibrate again.", origin));
  }
  camera.R_rectified_raw = renormalized(R);
  return camera;
}

CameraInfo read_camera_matrices(const YamlNode& map, const std::array<std::string, 4>& keys,
                                const CameraCalibration& size) {
  CameraInfo info{size.width, size.height, text_under(map, "distortion_model"), read_matrix(map.at(keys[1]))};
  std::ranges::copy(read_values(map.at(keys[0]), 9), info.K.begin());
  if (const YamlNode* R = map.find(keys[2])) std::ranges::copy(read_values(*R, 9), info.R.begin());
  if (const YamlNode* P = map.find(keys[3])) std::ranges::copy(read_values(*P, 12), info.P.begin());
  return info;
}

StatedCamera stated_camera(const std::filesystem::path& file, const std::function<CameraInfo()>& read) {
  StatedCamera camera{file, [=] { return raw_camera(read(), file.string()); }};
  camera.rectified = [=] { return rectified_camera(read(), file.string()); };
  return camera;
}

bool is_rectified_topic(std::string_view topic) {
  const std::string name = lower_case(fmt::format("/{}/", topic));
  for (size_t begin = 1, end = 0; (end = name.find_first_of("/_", begin)) != std::string::npos; begin = end + 1) {
    const std::string_view word = std::string_view(name).substr(begin, end - begin);
    if (word == "rect" || word == "rectified" || word == "undistorted") return true;
  }
  return false;
}

std::optional<StatedSensors> read_camera_info(const std::filesystem::path& file, const YamlNode& root) {
  // The file that camera_calibration saves, or a message as ROS 1 or ROS 2 prints it.
  const bool is_saved = root.find("camera_matrix") != nullptr;
  std::array<std::string, 4> keys = {"camera_matrix", "distortion_coefficients", "rectification_matrix",
                                     "projection_matrix"};
  if (!is_saved)
    keys = root.find("K") != nullptr ? decltype(keys){"K", "D", "R", "P"} : decltype(keys){"k", "d", "r", "p"};
  if (root.find(keys[0]) == nullptr) return std::nullopt;
  return StatedSensors{{stated_camera(file, [=] {
    const CameraCalibration size =
        read_size(root.at(is_saved ? "image_width" : "width"), root.at(is_saved ? "image_height" : "height"));
    return read_camera_matrices(root, keys, size);
  })}};
}

}  // namespace covey
