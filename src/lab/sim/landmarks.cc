#include "sim/landmarks.h"

#include <stdexcept>

#include "sim/random.h"

namespace covey::sim {
namespace {

constexpr double kBorderPx = 5;  // No tracker follows a corner to the very edge.

Vector3d draw_visible_point(const Room& room, const Sight& sight, const Pose& T_world_cam, Random& random) {
  const Camera& camera = sight.camera();
  for (int attempt = 0; attempt < 1000; ++attempt) {
    const auto bearing = camera.bearing({random.uniform(0, camera.width), random.uniform(0, camera.height)});
    if (!bearing) continue;
    const Vector3d direction = T_world_cam.rotation * *bearing;
    Vector3d point = T_world_cam.translation + room.cast(T_world_cam.translation, direction).distance * direction;
    if (sight.see(room, T_world_cam, point)) return point;
  }
  throw std::logic_error("a simulated camera sees no surface of its room");
}

}  // namespace

Sight::Sight(const CameraCalibration& calibration) : camera_(calibration) {
  for (const int u : {0, camera_.width}) {
    for (const int v : {0, camera_.height}) {
      const auto corner = camera_.bearing(Vector2d(u, v));
      cone_ = std::min(cone_, corner ? corner->z() * std::abs(corner->z()) : -1);
    }
  }
}

std::optional<Vector2d> Sight::see_along(const Room& room, const Pose& T_world_cam, const Vector3d& ray) const {
  auto pixel = camera_.project(T_world_cam.rotation.transpose() * ray);
  if (!pixel || !camera_.contains(*pixel, kBorderPx)) return std::nullopt;
  if (room.cast(T_world_cam.translation, ray).distance < 1 - 1e-6) return std::nullopt;
  return pixel;
}

// The row decides the pose, and the pose the row. Iterating converges while the image moves slower than the shutter.
std::optional<Vector2d> Sight::see_rolling(const Room& room, const Shutter& shutter, const Vector3d& p_world,
                                           double row) const {
  for (int step = 0; step < 50; ++step) {
    auto pixel = see(room, shutter.at_row(row), p_world);
    if (!pixel || std::abs(pixel->y() - row) < 1e-6) return pixel;
    row = pixel->y();
  }
  return std::nullopt;
}

std::vector<Vector3d> scatter_landmarks(const Room& room, const Sight& sight, std::span<const Pose> views, int wanted,
                                        uint64_t seed) {
  Random random(seed, Purpose::kLandmarks);
  std::vector<Vector3d> landmarks;
  for (int i = 0; room.poster && i < kPosterLandmarks; ++i) {
    const Vector3d share{0, random.uniform(), random.uniform()};
    landmarks.emplace_back(room.poster->min() + share.cwiseProduct(room.poster->sizes()));
  }
  struct Count {
    int seen = 0;
    size_t tested = 0;  ///< A view looks through the list only as far as it must.
  };
  std::vector<Count> counts(views.size());
  for (int level = 1; level <= wanted; ++level) {
    for (size_t i = 0; i < views.size(); ++i) {
      for (Count& count = counts[i]; count.seen < level; ++count.tested) {
        if (count.tested == landmarks.size()) landmarks.push_back(draw_visible_point(room, sight, views[i], random));
        if (sight.see(room, views[i], landmarks[count.tested])) ++count.seen;
      }
    }
  }
  return landmarks;
}

}  // namespace covey::sim
