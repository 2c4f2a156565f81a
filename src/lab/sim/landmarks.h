#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/camera.h"
#include "sim/room.h"
#include "sim/shutter.h"

namespace covey::sim {

inline constexpr int kPosterLandmarks = 60;

/// What a camera can see of a room.
class Sight {
 public:
  explicit Sight(const CameraCalibration& calibration);

  /// The pixel of a point on a surface of `room`; nothing if it is outside the image or behind furniture.
  [[nodiscard]] std::optional<Vector2d> see(const Room& room, const Pose& T_world_cam, const Vector3d& p_world) const {
    // Nearly all points fail this test against the cone round the image: cos |cos| needs no square root.
    const Vector3d ray = p_world - T_world_cam.translation;
    const double depth = T_world_cam.rotation.col(2).dot(ray);
    if (depth * std::abs(depth) < cone_ * ray.squaredNorm()) return std::nullopt;
    return see_along(room, T_world_cam, ray);
  }

  /// The same from the pose at which the shutter takes the point's own row.
  [[nodiscard]] std::optional<Vector2d> see(const Room& room, const Shutter& shutter, const Vector3d& p_world) const {
    const auto pixel = see(room, shutter.at_middle(), p_world);
    return pixel && shutter.rolls() ? see_rolling(room, shutter, p_world, pixel->y()) : pixel;
  }

  [[nodiscard]] const Camera& camera() const { return camera_; }

 private:
  [[nodiscard]] std::optional<Vector2d> see_along(const Room& room, const Pose& T_world_cam, const Vector3d& ray) const;
  [[nodiscard]] std::optional<Vector2d> see_rolling(const Room& room, const Shutter& shutter, const Vector3d& p_world,
                                                    double row) const;

  Camera camera_;
  double cone_ = 1;  ///< cos |cos| of the widest angle off the axis.
};

/// Points on the room's surfaces, of which every view (T_world_cam) sees at least `wanted`. A point is added only for
/// a view that sees the fewest, so the field is sparse and each beginning of the list is itself an even field: a
/// landmark's index is both its id and its priority. A poster is rich in corners, and has the first kPosterLandmarks.
[[nodiscard]] std::vector<Vector3d> scatter_landmarks(const Room& room, const Sight& sight, std::span<const Pose> views,
                                                      int wanted, uint64_t seed);

}  // namespace covey::sim
