#include "models/colmap_lens.h"

#include <fmt/format.h>

#include <algorithm>

#include "geometry/rotation.h"

namespace covey {
namespace {

/// Of OpenCV's longer models, COLMAP has k3 to k6.
constexpr int kRationalTerms = 4;
/// A shorter readout time is the error of a global shutter's, and not worth the blur of resampling.
constexpr double kLeastReadoutS = 1e-3;

bool colmap_has(const Camera& camera) {
  if (camera.model == Distortion::kRadialTangential) {
    return std::ranges::all_of(std::span(camera.fixed_distortion).subspan(kRationalTerms),
                               [](double k) { return k == 0; });
  }
  return camera.model == Distortion::kEquidistant || camera.model == Distortion::kFieldOfView;
}

}  // namespace

// The pinhole camera is as sharp as the raw one at the centre, and so cuts off the rim of a wide lens.
ColmapLens::ColmapLens(const CameraCalibration& calibration, bool must_be_pinhole)
    : raw_(calibration),
      stated_(raw_),
      is_pinhole_(must_be_pinhole || !colmap_has(raw_)),
      readout_s_(std::abs(calibration.readout_s) < kLeastReadoutS ? 0 : calibration.readout_s) {
  if (is_pinhole_) {
    stated_.model = Distortion::kRadialTangential;
    stated_.fixed_distortion = {};
    stated_.parameters << raw_.focal_px(), raw_.focal_px(), (raw_.width - 1) / 2.0, (raw_.height - 1) / 2.0, 0, 0, 0, 0;
  }
  if (!is_pinhole_ && readout_s_ == 0) return;
  for (int v = 0; v < raw_.height; ++v) {
    for (int u = 0; u < raw_.width; ++u) {
      const std::optional<Vector3d> ray = stated_.bearing(Vector2d(u, v));
      const bool is_seen = ray && (!is_pinhole_ || raw_.contains(raw_.project(*ray).value_or(Vector2d(-1, -1))));
      rays_.emplace_back(is_seen ? ray->cast<float>().eval() : Eigen::Vector3f::Zero());
    }
  }
}

Vector3d ColmapLens::turn_at(double row, const Vector3d& turn_rate) const {
  return readout_s_ * ((row + 0.5) / raw_.height - 0.5) * turn_rate;
}

// In COLMAP the centre of the first pixel is (0.5, 0.5).
std::string ColmapLens::cells() const {
  std::vector<double> values(stated_.parameters.begin(), stated_.parameters.end());
  values[2] += 0.5;
  values[3] += 0.5;
  const std::span rational = std::span(stated_.fixed_distortion).first(kRationalTerms);
  const char* model = stated_.model == Distortion::kEquidistant ? "OPENCV_FISHEYE" : "OPENCV";
  if (is_pinhole_) {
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

std::optional<Vector2d> ColmapLens::convert(const Vector2d& raw_pixel, const Vector3d& turn_rate) const {
  if (rays_.empty()) return raw_pixel;
  const std::optional<Vector3d> bearing = raw_.bearing(raw_pixel);
  const std::optional<Vector2d> pixel =
      bearing ? project(exp_so3(turn_at(raw_pixel.y(), turn_rate)) * *bearing) : std::nullopt;
  return pixel && stated_.contains(*pixel) ? pixel : std::nullopt;
}

// A pixel's raw row is nearly that of its neighbour. Where the turn uncovers the rim, the nearest raw pixel fills it.
Image ColmapLens::convert(Image raw, const Vector3d& turn_rate) const {
  if (rays_.empty()) return raw;
  const std::span<const uint8_t> bytes = raw.bytes();
  Image image{raw.width, raw.height, std::vector<uint8_t>(rays_.size())};
  std::optional<Vector2d> found;
  for (size_t i = 0; i < rays_.size(); ++i) {
    if (rays_[i].isZero()) continue;
    const Vector3d ray = rays_[i].cast<double>();
    constexpr int kStepsAtRim = 4;
    for (int steps = i % raw.width == 0 || rays_[i - 1].isZero() ? kStepsAtRim : 1; steps > 0; --steps) {
      const Vector3d turn = turn_at(found ? found->y() : 0, turn_rate);
      found = raw_.project(ray - turn.cross(ray - turn.cross(ray) / 2));
    }
    if (!found || !found->allFinite()) continue;
    const Eigen::Vector2f source = found->cwiseMax(0).cwiseMin(Vector2d(raw.width - 1, raw.height - 1)).cast<float>();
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
