#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "geometry/camera.h"
#include "sim/ray_bundle.h"
#include "sim/shutter.h"
#include "sim/texture.h"

namespace covey::sim {

/// Views of a textured room through the lens of one camera, with no motion blur.
class Renderer {
 public:
  /// The camera's width and height must be multiples of 8, and each of its pixels must have a ray.
  /// The seed chooses all textures but that of a poster.
  Renderer(Room room, const CameraCalibration& calibration, uint64_t seed);

  /// May be called from several threads at once. `noise_key` selects the sensor noise.
  [[nodiscard]] Image render(const Pose& T_world_cam, uint64_t noise_key) const;
  /// The same with each row from its own pose.
  [[nodiscard]] Image render(const Shutter& shutter, uint64_t noise_key) const;

 private:
  static constexpr int kTile = 8;
  using TileArray = Eigen::Array<float, kTile * kTile, 1>;

  /// The unit rays of a square of pixels.
  struct Tile {
    TileArray x, y, z;
    int left, top;
    Vector3d centre;
    double radius;       ///< No ray of the tile is further than this from `centre`.
    double pixel_angle;  ///< Between neighbouring rays.
  };
  struct Surface {
    Texture texture;
    double texel_m;
  };
  /// The cone of rays, in the camera's frame, round a piece of furniture.
  struct Bound {
    Vector3d axis;
    double cos_angle;
    double sin_angle;
  };
  /// Where the camera is for a row of tiles.
  struct Viewpoint {
    Pose T_world_cam;                           ///< At their middle.
    std::optional<std::pair<Pose, Pose>> ends;  ///< Under a rolling shutter: at their first and last row of pixels.
    std::vector<Bound> bounds;
  };

  [[nodiscard]] const Eigen::Vector3f& corner_ray(int x, int y) const {
    return corner_rays_[y * (camera_.width + 1) + x];
  }
  /// For each tile, the face that fills it, or -1.
  [[nodiscard]] std::vector<int> filling_faces(const Pose& T_world_cam) const;
  [[nodiscard]] std::vector<Bound> bound_furniture(const Pose& T_world_cam) const;
  /// Where the tile's rays meet the plane of `face`, in texels along its two sides.
  [[nodiscard]] std::pair<TileArray, TileArray> texels_hit(const Pose& T_world_cam, const Tile& tile, int face) const;
  [[nodiscard]] TileArray shade_face(const Viewpoint& viewpoint, const Tile& tile, int face) const;
  [[nodiscard]] TileArray shade_edges(const Viewpoint& viewpoint, const Tile& tile) const;
  /// Joins the tiles that `shade` gives for each index, and adds noise.
  [[nodiscard]] Image expose(const std::function<TileArray(size_t)>& shade, uint64_t noise_key) const;

  Room room_;
  Camera camera_;
  uint64_t seed_;
  std::vector<Surface> surfaces_;             ///< For each face.
  std::vector<RayBundle> tile_corners_;       ///< Row by row.
  std::vector<Eigen::Vector3f> corner_rays_;  ///< Through the corners of the pixels.
  std::vector<Tile> tiles_;
  std::vector<float> noise_;  ///< Each tile adds a run of these, from a random place.
};

}  // namespace covey::sim
