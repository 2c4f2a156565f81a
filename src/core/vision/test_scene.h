#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "covey/measurements.h"
#include "geometry/camera.h"
#include "testing/random.h"
#include "testing/rigs.h"

namespace covey::testing {

/// A camera at `position` that looks along the heading `yaw`, then `pitch` upwards, then rolls about its axis.
inline Pose view_from(const Vector3d& position, double yaw = 0, double pitch = 0, double roll = 0) {
  const Matrix3d level{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}};
  return {exp_so3({0, 0, yaw}) * exp_so3({0, -pitch, 0}) * level * exp_so3({0, 0, roll}), position};
}

inline Camera scaled_camera(Distortion model, double scale) {
  Camera camera(camera_calibration(model));
  camera.parameters.head<4>() *= scale;
  camera.width = static_cast<int>(camera.width * scale);
  camera.height = static_cast<int>(camera.height * scale);
  return camera;
}

/// A cube of 6 m around the origin, papered with random rectangles, and a camera inside it.
class TestScene {
 public:
  explicit TestScene(const Camera& lens, uint64_t seed = 1) : camera(lens), random_(seed), paper_(kSide * kSide, 128) {
    for (int i = 0; i < 7000; ++i) {
      const int most = i < 2500 ? 90 : 30;
      const int left = random_.integer(0, kSide), right = left + random_.integer(6, most);
      const int top = random_.integer(0, kSide), bottom = top + random_.integer(6, most);
      const auto grey = static_cast<float>(random_.uniform(20, 220));
      for (int y = top; y < bottom; ++y) {
        for (int x = left; x < right; ++x) paper_[texel(x, y)] = grey;
      }
    }
    for (int pass = 0; pass < 3; ++pass) {
      for (int y = 0; y < kSide; ++y) {
        for (int x = 0; x < kSide; ++x) paper_[texel(x, y)] = paper_at(x + 0.5, y + 0.5);
      }
    }
    for (int v = 0; v < camera.height; ++v) {
      for (int u = 0; u < camera.width; ++u) rays_.push_back(camera.bearing(Vector2d(u, v)).value_or(Vector3d::Zero()));
    }
  }

  /// The point of the room that `ray`, in the world, meets.
  static Vector3d hit(const Vector3d& origin, const Vector3d& ray, int* face = nullptr) {
    double range = 1e9;
    for (int axis = 0; axis < 3; ++axis) {
      const double to_wall = (std::copysign(kHalfM, ray[axis]) - origin[axis]) / ray[axis];
      if (to_wall >= range) continue;
      range = to_wall;
      if (face != nullptr) *face = 2 * axis + static_cast<int>(ray[axis] > 0);
    }
    return origin + range * ray;
  }

  [[nodiscard]] Vector3d point_at(const Pose& T_world_cam, const TrackPoint& point) const {
    return hit(T_world_cam.translation, T_world_cam.rotation * camera.bearing({point.u, point.v}).value());
  }

  /// With noise of one grey level.
  Image render(const Pose& T_world_cam, double gain = 1, double offset = 0) {
    Image image{camera.width, camera.height, std::vector<uint8_t>(rays_.size())};
    for (size_t i = 0; i < rays_.size(); ++i) {
      if (rays_[i].isZero()) continue;
      int face = 0;
      const Vector3d p = kTexelsPerM * hit(T_world_cam.translation, T_world_cam.rotation * rays_[i], &face);
      const float grey = paper_at(p[face < 2 ? 1 : 0] + kSide + 341 * face, p[face < 4 ? 2 : 1] + kSide + 512 * face);
      image.pixels[i] = static_cast<uint8_t>(std::clamp(gain * grey + offset + random_.uniform(-1.2, 2.2), 0.0, 255.0));
    }
    return image;
  }

  Camera camera;

 private:
  static constexpr int kSide = 1024;
  static constexpr double kHalfM = 3;
  static constexpr double kTexelsPerM = 70;

  static size_t texel(size_t x, size_t y) { return y % kSide * kSide + x % kSide; }

  [[nodiscard]] float paper_at(double x, double y) const {
    const auto column = static_cast<int>(x), row = static_cast<int>(y);
    const auto along = [&](int r) {
      return paper_[texel(column, r)] + (x - column) * (paper_[texel(column + 1, r)] - paper_[texel(column, r)]);
    };
    return static_cast<float>(along(row) + (y - row) * (along(row + 1) - along(row)));
  }

  Random random_;
  std::vector<float> paper_;
  std::vector<Vector3d> rays_;
};

/// The value below which `share` of `values` lie; infinite if there are none, so that an upper bound fails.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return INFINITY;
  std::ranges::sort(values);
  return values[static_cast<size_t>(share * static_cast<double>(values.size() - 1))];
}

}  // namespace covey::testing
