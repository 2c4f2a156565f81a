#include "calibration/kalibr_lens.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/calibration_values.h"
#include "text/text_file.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

/// Sets the model and fu, fv, cu, cv, and the values that come before those.
void read_projection(const YamlNode& node, CameraCalibration& camera) {
  const YamlNode& model = node.at("camera_model");
  const std::string name = keyword_of(model.text());
  std::string_view shape;
  if (name == "omni") {
    camera.model = Distortion::kUnified;
    shape = "xi, ";
  } else if (name == "ds") {
    camera.model = Distortion::kDoubleSphere;
    shape = "xi, alpha, ";
  } else if (name == "eucm") {
    camera.model = Distortion::kExtendedUnified;
    shape = "alpha, beta, ";
  } else if (name != "pinhole") {
    model.fail(fmt::format("'{}' is not supported. Calibrate as pinhole, omni, ds or eucm.", excerpt(model.text())));
  }
  const YamlNode& intrinsics = node.at("intrinsics");
  const std::vector<double> values = intrinsics.numbers();
  const auto before = std::ranges::count(shape, ',');
  if (std::ssize(values) != before + 4) {
    intrinsics.fail(fmt::format("has {} values. Give {}: {}fu, fv, cu, cv.", values.size(), before + 4, shape));
  }
  std::copy_n(values.begin(), before, name == "omni" ? camera.fixed_distortion.data() : camera.distortion.data());
  std::copy_n(values.begin() + before, 4, camera.intrinsics.begin());
}

}  // namespace

void read_kalibr_lens(const YamlNode& node, CameraCalibration& camera) {
  read_projection(node, camera);
  const bool is_pinhole = camera.model == Distortion::kRadialTangential;
  if (!is_pinhole && node.find("distortion_model") == nullptr && node.find("distortion_coeffs") == nullptr) return;
  const YamlNode& model = node.at("distortion_model");
  const std::string name = keyword_of(model.text());
  if (name == "none") return;

  const bool is_radtan =
      name == "radial-tangential" || name == "radtan" || name == "plumb_bob" || name == "rational_polynomial";
  if (is_pinhole && (name == "equidistant" || name == "equi" || name == "fisheye")) {
    camera.model = Distortion::kEquidistant;
  } else if (is_pinhole && name == "fov") {
    camera.model = Distortion::kFieldOfView;
  } else if (!is_radtan || (!is_pinhole && camera.model != Distortion::kUnified)) {
    model.fail(
        fmt::format("'{}' is not supported. A pinhole takes radtan, equidistant, fov or none; omni takes radtan or "
                    "none; ds and eucm take none.",
                    excerpt(model.text())));
  }
  const YamlNode* kalibr = node.find("distortion_coeffs");
  const YamlNode& list = kalibr != nullptr ? *kalibr : node.at("distortion_coefficients");
  std::vector<double> values = read_matrix(list);
  if (camera.model == Distortion::kRadialTangential && set_opencv_distortion(values, camera)) return;
  const size_t given = values.size();
  const size_t due = camera.model == Distortion::kFieldOfView ? 1 : 4;
  while (values.size() > due && values.back() == 0) values.pop_back();
  if (values.size() != due) {
    list.fail(
        fmt::format("has {} values. Give k1, k2, p1, p2 for radtan (of a pinhole also OpenCV's 5, 8, 12 or 14), k1 to "
                    "k4 for equidistant, or w for fov.",
                    given));
  }
  std::ranges::copy(values, camera.distortion.begin());
}

KalibrLens kalibr_lens(const CameraCalibration& camera) {
  const auto& k = camera.distortion;
  const auto& fixed = camera.fixed_distortion;
  const auto [fu, fv, cu, cv] = camera.intrinsics;
  std::vector<double> four(k.begin(), k.end());
  switch (camera.model) {
    case Distortion::kEquidistant:
      return {"pinhole", {fu, fv, cu, cv}, "equidistant", four};
    case Distortion::kUnified:
      return {"omni", {fixed[0], fu, fv, cu, cv}, "radtan", four};
    case Distortion::kDoubleSphere:
      return {"ds", {k[0], k[1], fu, fv, cu, cv}, "none", {}};
    case Distortion::kExtendedUnified:
      return {"eucm", {k[0], k[1], fu, fv, cu, cv}, "none", {}};
    case Distortion::kFieldOfView:
      return {"pinhole", {fu, fv, cu, cv}, "fov", {k[0]}};
    default:
      break;
  }
  // The shortest of OpenCV's lengths that holds all the coefficients.
  const auto* end = fixed.begin();
  for (const int length : {1, 4, 8, 10}) {
    if (std::any_of(end, fixed.end(), [](double value) { return value != 0; })) end = fixed.begin() + length;
  }
  four.insert(four.end(), fixed.begin(), end);
  return {"pinhole", {fu, fv, cu, cv}, "radtan", four};
}

std::string_view lens_name(const CameraCalibration& camera) {
  const KalibrLens lens = kalibr_lens(camera);
  return lens.camera_model == "pinhole" ? lens.distortion_model : lens.camera_model;
}

}  // namespace covey
