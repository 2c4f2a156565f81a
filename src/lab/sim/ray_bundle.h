#pragma once

#include <array>
#include <span>

#include "sim/room.h"

namespace covey::sim {

/// Rays from one camera, laid out for vector instructions.
struct RayBundle {
  static constexpr size_t kSize = 88;  ///< The 9 x 9 corners of a tile's pixels, rounded up to whole vectors.
  using Lanes = std::array<float, kSize>;
  using Faces = std::array<int, kSize>;

  void set(size_t i, const Eigen::Vector3f& ray_cam) {
    x[i] = ray_cam.x();
    y[i] = ray_cam.y();
    z[i] = ray_cam.z();
  }

  /// As Room::cast() for each ray, in single precision, and with only the boxes numbered in `furniture`.
  [[nodiscard]] Faces cast(const Room& room, std::span<const int> furniture, const Pose& T_world_cam) const;

  Lanes x{}, y{}, z{};
};

}  // namespace covey::sim
