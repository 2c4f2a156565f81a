#pragma once

#include <vector>

#include "geometry/camera.h"
#include "sim/room.h"
#include "sim/texture.h"

namespace covey::sim {

/// Views of a textured room through the lens of one camera, with a global shutter and no motion blur.
class Renderer {
 public:
  /// The camera's width and height must be multiples of 8, and each of its pixels must have a ray.
  Renderer(Room room, const CameraCalibration& calibration, uint64_t seed);

  /// May be called from several threads at once. `noise_key` selects the sensor noise.
  [[nodiscard]] Image render(const Pose& T_world_cam, uint64_t noise_key) const;

 private:
  static constexpr int kTile = 8;
  using TileArray = Eigen::Array<float, kTile * kTile, 1>;

  /// The unit rays of a square of pixels.
  struct Tile {
    TileArray x, y, z;
    Vector3d centre;
    double radius;       ///< No ray of the tile is further than this from `centre`.
    double pixel_angle;  ///< Between neighbouring rays.
  };
  struct Surface {
    Texture texture;
    double texel_m;
  };
  struct Job;

  [[nodiscard]] const Vector3d& corner_ray(int x, int y) const { return corner_rays_[y * (camera_.width + 1) + x]; }
  [[nodiscard]] TileArray shade_face(const Pose& T_world_cam, const Tile& tile, int face) const;
  [[nodiscard]] TileArray shade_tile(Job& job, const Tile& tile, int left, int top) const;
  [[nodiscard]] TileArray shade_edges(const Job& job, const Tile& tile, int left, int top) const;

  Room room_;
  Camera camera_;
  uint64_t seed_;
  std::vector<Surface> surfaces_;      ///< For each face.
  std::vector<Vector3d> corner_rays_;  ///< Through the corners of the pixels.
  std::vector<Tile> tiles_;
  std::vector<float> noise_;  ///< Each tile adds a run of these, from a random place.
};

}  // namespace covey::sim
