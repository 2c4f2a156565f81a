#include "models/colmap_lens.h"

#include <fmt/format.h>

#include <algorithm>

namespace covey {
namespace {

/// Of OpenCV's longer models, COLMAP has k3 to k6.
constexpr int kRationalTerms = 4;

bool colmap_has(const Camera& camera) {
  if (camera.model == Distortion::kRadialTangential) {
    return std::ranges::all_of(std::span(camera.fixed_distortion).subspan(kRationalTerms),
                               [](double k) { return k == 0; });
  }
  return camera.model == Distortion::kEquidistant || camera.model == Distortion::kFieldOfView;
}

}  // namespace

// The pinhole camera is as sharp as the raw one at the centre, and so cuts off the rim of a wide lens.
ColmapLens::ColmapLens(const CameraCalibration& calibration, bool must_be_pinhole) : raw_(calibration), stated_(raw_) {
  if (colmap_has(raw_) && !must_be_pinhole) return;
  stated_.model = Distortion::kRadialTangential;
  stated_.fixed_distortion = {};
  stated_.parameters << raw_.focal_px(), raw_.focal_px(), (raw_.width - 1) / 2.0, (raw_.height - 1) / 2.0, 0, 0, 0, 0;
  for (int v = 0; v < raw_.height; ++v) {
    for (int u = 0; u < raw_.width; ++u) {
      const Vector2d offset = Vector2d(u, v) - stated_.parameters.segment<2>(2);
      const std::optional<Vector2d> source = raw_.project({offset.x(), offset.y(), raw_.focal_px()});
      sources_.emplace_back(source && raw_.contains(*source) ? source->cast<float>().eval() : Eigen::Vector2f(-1, -1));
    }
  }
}

// In COLMAP the centre of the first pixel is (0.5, 0.5).
std::string ColmapLens::cells() const {
  std::vector<double> values(stated_.parameters.begin(), stated_.parameters.end());
  values[2] += 0.5;
  values[3] += 0.5;
  const std::span rational = std::span(stated_.fixed_distortion).first(kRationalTerms);
  const char* model = stated_.model == Distortion::kEquidistant ? "OPENCV_FISHEYE" : "OPENCV";
  if (!sources_.empty()) {
    model = "PINHOLE";
    values.resize(4);
  } else if (stated_.model == Distortion::kFieldOfView) {
    model = "FOV";
    values.resize(5);
  } else if (std::ranges::any_of(rational, [](double k) { return k != 0; })) {
    model = "FULL_OPENCV";
    values.insert(values.end(), rational.begin(), rational.end());
  }
  return fmt::format("{} {} {} {}", model, stated_.width, stated_.height, fmt::join(values, " "));
}

std::optional<Vector2d> ColmapLens::project(const Vector3d& p_cam) const {
  return p_cam.z() > 0 ? stated_.project(p_cam) : std::nullopt;
}

std::optional<Vector2d> ColmapLens::convert(const Vector2d& raw_pixel) const {
  if (sources_.empty()) return raw_pixel;
  const std::optional<Vector3d> bearing = raw_.bearing(raw_pixel);
  const std::optional<Vector2d> pixel = bearing ? project(*bearing) : std::nullopt;
  return pixel && stated_.contains(*pixel) ? pixel : std::nullopt;
}

Image ColmapLens::convert(Image raw) const {
  if (sources_.empty()) return raw;
  const std::span<const uint8_t> bytes = raw.bytes();
  Image image{raw.width, raw.height, std::vector<uint8_t>(sources_.size())};
  for (size_t i = 0; i < sources_.size(); ++i) {
    const Eigen::Vector2f& source = sources_[i];
    if (source.x() < 0) continue;
    const int u = std::min(static_cast<int>(source.x()), raw.width - 2);
    const int v = std::min(static_cast<int>(source.y()), raw.height - 2);
    const auto along_row = [&](int row) {
      const uint8_t* left = &bytes[static_cast<size_t>(row) * raw.width + u];
      return std::lerp(static_cast<float>(left[0]), static_cast<float>(left[1]), source.x() - static_cast<float>(u));
    };
    image.pixels[i] = static_cast<uint8_t>(
        std::lround(std::lerp(along_row(v), along_row(v + 1), source.y() - static_cast<float>(v))));
  }
  return image;
}

}  // namespace covey
