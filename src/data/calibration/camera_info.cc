#include "calibration/camera_info.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/calibration_values.h"
#include "calibration/formats.h"
#include "covey/error.h"
#include "geometry/rotation.h"
#include "images/image_file.h"
#include "text/text_file.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

uint32_t read_pixel_count(const YamlNode* map, std::string_view key) {
  const YamlNode* value = map != nullptr ? map->find(key) : nullptr;
  if (value == nullptr) return 0;
  if (value->integer() < 0 || value->integer() > kMaxImageSide)
    value->fail(fmt::format("is not a number of pixels. Give one from 0 to {}.", kMaxImageSide));
  return static_cast<uint32_t>(value->integer());
}

SensorRegion read_region(const YamlNode& root) {
  const YamlNode* roi = root.find("roi");
  return {{read_pixel_count(&root, "binning_x"), read_pixel_count(&root, "binning_y")},
          {read_pixel_count(roi, "x_offset"), read_pixel_count(roi, "y_offset")},
          {read_pixel_count(roi, "width"), read_pixel_count(roi, "height")}};
}

}  // namespace

CameraInfo of_region(CameraInfo whole, const SensorRegion& region) {
  for (size_t axis = 0; axis < 2; ++axis) {
    const uint32_t binning = std::max(region.binning[axis], 1U);
    int& side = axis == 0 ? whole.width : whole.height;
    const uint32_t unbinned = region.size[axis] > 0 ? region.size[axis] : static_cast<uint32_t>(side);
    side = static_cast<int>(std::min<uint32_t>(unbinned / binning, kMaxImageSide));
    for (const std::span<double> row :
         {std::span<double>(whole.K).subspan(3 * axis, 3), std::span<double>(whole.P).subspan(4 * axis, 4)}) {
      row[2] -= region.offset[axis] + (binning - 1) / 2.0;
      for (double& value : row) value /= binning;
    }
  }
  return whole;
}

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
    camera.baseline = {-info.P[3] / info.P[0], info.P[5] != 0 ? -info.P[7] / info.P[5] : 0, 0};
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
  camera.skew = [=] { return read().K[1]; };
  return camera;
}

bool has_word(std::string_view name, std::initializer_list<std::string_view> words) {
  const std::string text = lower_case(fmt::format("/{}/", name));
  for (size_t begin = 1, end = 0; (end = text.find_first_of("/_", begin)) != std::string::npos; begin = end + 1) {
    if (std::ranges::count(words, std::string_view(text).substr(begin, end - begin)) > 0) return true;
  }
  return false;
}

bool is_rectified_topic(std::string_view topic) { return has_word(topic, {"rect", "rectified", "undistorted"}); }

bool is_right_topic(std::string_view topic) {
  return has_word(topic, {"right", "infra2"}) && !has_word(topic, {"left", "infra1"});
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
    return of_region(read_camera_matrices(root, keys, size), read_region(root));
  })}};
}

}  // namespace covey
