#include "sim/renderer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

namespace covey::sim {
namespace {

constexpr double kTexelM = 0.005;
constexpr double kMostTexels = 48e6;  // A larger room gets coarser walls.
constexpr double kNoiseSigma = 1.5;   // Grey levels.
constexpr size_t kNoiseRuns = 1 << 16;

using Lanes = Eigen::Array<float, 64, 1>;

/// Bilinear samples of one level of a texture.
Lanes sample_level(const Image& level, const Lanes& u, const Lanes& v) {
  // A constant first gives that constant for NaN, which a ray in the face's plane makes.
  const auto clamp = [](const Lanes& a, int size) -> Lanes {
    return Lanes::Zero().max(a).min(static_cast<float>(size - 1) * 0.999999F);
  };
  using Integers = Eigen::Array<int32_t, 64, 1>;
  const Lanes x = clamp(u, level.width);
  const Lanes y = clamp(v, level.height);
  const uint8_t* pixels = level.pixels.data();
  const int width = level.width;
  Integers offsets, upper, lower;
  for (int i = 0; i < Lanes::SizeAtCompileTime; ++i) {
    offsets[i] = static_cast<int>(y[i]) * width + static_cast<int>(x[i]);
  }
  for (int i = 0; i < Lanes::SizeAtCompileTime; ++i) {
    const uint8_t* p = pixels + offsets[i];
    const uint8_t* q = p + width;
    upper[i] = p[0] | p[1] << 8;
    lower[i] = q[0] | q[1] << 8;
  }
  Lanes grey;
  for (int i = 0; i < Lanes::SizeAtCompileTime; ++i) {
    const float across = x[i] - static_cast<float>(static_cast<int>(x[i]));
    const float down = y[i] - static_cast<float>(static_cast<int>(y[i]));
    const auto blend = [across](int pair) {
      return static_cast<float>(pair & 255) + across * static_cast<float>((pair >> 8) - (pair & 255));
    };
    grey[i] = blend(upper[i]) + down * (blend(lower[i]) - blend(upper[i]));
  }
  return grey;
}

}  // namespace

Renderer::Renderer(Room room, const CameraCalibration& calibration, uint64_t seed)
    : room_(std::move(room)), camera_(calibration), seed_(seed) {
  for (const Box& box : room_.boxes) {
    const Vector3d size = box.sizes();
    const double area = 2 * (size.x() * size.y() + size.y() * size.z() + size.z() * size.x());
    // Furniture is seen from closer than walls are.
    const double texel_m = std::max({room_.scale * (surfaces_.empty() ? kTexelM : 0.6 * kTexelM),
                                     std::sqrt(area / kMostTexels), size.maxCoeff() / 30000});
    for (int face = 0; face < kFacesPerBox; ++face) {
      const size_t index = surfaces_.size();
      Random random(seed, Purpose::kTexture, room_.repeats && index >= kFacesPerBox ? kFacesPerBox + face : index);
      const auto texels = [&](int offset) { return static_cast<int>(size[(face / 2 + offset) % 3] / texel_m) + 2; };
      surfaces_.push_back({paint_texture(texels(1), texels(2), random), texel_m});
    }
  }
  if (room_.poster) {
    Surface& wall = surfaces_[1];
    const Eigen::Vector3i corner = ((room_.poster->min() - room_.boxes[0].min()) / wall.texel_m).cast<int>();
    const Eigen::Vector3i size = (room_.poster->sizes() / wall.texel_m).cast<int>();
    Random random(0, Purpose::kPoster);
    paste(paint_texture(size.y(), size.z(), random), corner.y(), corner.z(), wall.texture);
  }
  size_t corners = 0;
  for (int y = 0; y <= camera_.height; ++y) {
    for (int x = 0; x <= camera_.width; ++x) {
      corner_rays_.emplace_back(camera_.bearing({x - 0.5, y - 0.5}).value_or(Vector3d::UnitZ()).cast<float>());
      if (x % kTile != 0 || y % kTile != 0) continue;
      if (corners % RayBundle::kSize == 0) tile_corners_.emplace_back();
      tile_corners_.back().set(corners++ % RayBundle::kSize, corner_rays_.back());
    }
  }
  for (int top = 0; top < camera_.height; top += kTile) {
    for (int left = 0; left < camera_.width; left += kTile) {
      Tile& tile = tiles_.emplace_back();
      for (int i = 0; i < kTile * kTile; ++i) {
        const int x = left + i % kTile;
        const int y = top + i / kTile;
        const Eigen::Vector3f ray = (corner_ray(x, y) + corner_ray(x + 1, y + 1)).normalized();
        tile.x[i] = ray.x();
        tile.y[i] = ray.y();
        tile.z[i] = ray.z();
      }
      tile.centre = corner_ray(left + kTile / 2, top + kTile / 2).cast<double>();
      tile.left = left;
      tile.top = top;
      const double diagonal = std::max((corner_ray(left, top) - corner_ray(left + kTile, top + kTile)).norm(),
                                       (corner_ray(left + kTile, top) - corner_ray(left, top + kTile)).norm());
      tile.radius = 0.6 * diagonal;
      tile.pixel_angle = diagonal / (kTile * std::sqrt(2.0));
    }
  }
  Random random(seed, Purpose::kImageNoise);
  noise_.resize(kNoiseRuns + TileArray::SizeAtCompileTime);
  for (float& value : noise_) value = static_cast<float>(kNoiseSigma * random.normal());
}

std::pair<Renderer::TileArray, Renderer::TileArray> Renderer::texels_hit(const Pose& T_world_cam, const Tile& tile,
                                                                         int face) const {
  const Box& box = room_.boxes[face / kFacesPerBox];
  const Surface& surface = surfaces_[face];
  const int axis = face % kFacesPerBox / 2;
  const double gap_m = (face % 2 == 1 ? box.max() : box.min())[axis] - T_world_cam.translation[axis];
  const auto component = [&](int a) -> TileArray {
    const Eigen::RowVector3f row = T_world_cam.rotation.row(a).cast<float>();
    return row.x() * tile.x + row.y() * tile.y + row.z() * tile.z;
  };
  const TileArray range = static_cast<float>(gap_m / surface.texel_m) / component(axis);
  const auto coordinate = [&](int a) -> TileArray {
    return static_cast<float>((T_world_cam.translation[a] - box.min()[a]) / surface.texel_m) + range * component(a);
  };
  return {coordinate((axis + 1) % 3), coordinate((axis + 2) % 3)};
}

/// The tile as it would look if the plane of `face` filled it.
Renderer::TileArray Renderer::shade_face(const Viewpoint& viewpoint, const Tile& tile, int face) const {
  const Pose& T_world_cam = viewpoint.T_world_cam;
  auto [u, v] = texels_hit(viewpoint.ends ? viewpoint.ends->first : T_world_cam, tile, face);
  if (viewpoint.ends) {
    // Over the few rows of a tile, each pixel's point on the face moves along a straight line.
    const auto [last_u, last_v] = texels_hit(viewpoint.ends->second, tile, face);
    for (int i = 0; i < kTile * kTile; ++i) {
      const int row = i / kTile;
      const float share = static_cast<float>(row) / (kTile - 1);
      u[i] += share * (last_u[i] - u[i]);
      v[i] += share * (last_v[i] - v[i]);
    }
  }
  const Box& box = room_.boxes[face / kFacesPerBox];
  const Surface& surface = surfaces_[face];
  const int axis = face % kFacesPerBox / 2;
  const double gap_m = (face % 2 == 1 ? box.max() : box.min())[axis] - T_world_cam.translation[axis];

  // Trilinear filtering, at the level whose texels have the area of a pixel's footprint, and at least half its length.
  const double cosine = std::max(std::abs(T_world_cam.rotation.row(axis).dot(tile.centre)), 0.02);
  const double footprint =
      tile.pixel_angle * std::abs(gap_m) / (cosine * std::min(std::sqrt(cosine), 2 * cosine) * surface.texel_m);
  const double level = std::min(std::log2(std::max(footprint, 1.0)), static_cast<double>(surface.texture.size() - 1));
  const int finer = static_cast<int>(level);
  const float scale = 1 / static_cast<float>(1 << finer);
  TileArray grey = sample_level(surface.texture[finer], scale * u, scale * v);
  if (level > finer) {
    const TileArray coarse = sample_level(surface.texture[finer + 1], scale / 2 * u, scale / 2 * v);
    grey += static_cast<float>(level - finer) * (coarse - grey);
  }
  return grey;
}

/// Where faces meet, each has the share of a pixel that it has of the pixel's corners.
Renderer::TileArray Renderer::shade_edges(const Viewpoint& viewpoint, const Tile& tile) const {
  std::vector<int> nearby;
  for (size_t i = 0; i < viewpoint.bounds.size(); ++i) {
    // cos(a + r) >= cos(a) - r sin(a) - r^2 / 2
    const Bound& bound = viewpoint.bounds[i];
    if (bound.axis.dot(tile.centre) >= bound.cos_angle - tile.radius * (bound.sin_angle + tile.radius)) {
      nearby.push_back(static_cast<int>(i) + 1);
    }
  }
  constexpr int kSide = kTile + 1;
  RayBundle rays;
  size_t count = 0;
  for (int y = 0; y < kSide; ++y) {
    for (int x = 0; x < kSide; ++x) rays.set(count++, corner_ray(tile.left + x, tile.top + y));
  }
  while (count < RayBundle::kSize) rays.set(count++, corner_ray(tile.left, tile.top));
  RayBundle::Faces faces = rays.cast(room_, nearby, viewpoint.T_world_cam);

  TileArray grey = TileArray::Zero();
  for (const int face : faces) {
    if (face < 0) continue;
    RayBundle::Lanes quarters{};
    for (size_t i = 0; i < faces.size(); ++i) {
      quarters[i] = faces[i] == face ? 0.25F : 0.0F;
      faces[i] = faces[i] == face ? -1 : faces[i];  // Done with.
    }
    TileArray share;
    for (int y = 0; y < kTile; ++y) {
      const auto row = [&](int offset) { return Eigen::Array<float, kTile, 1>::Map(&quarters[y * kSide + offset]); };
      share.segment<kTile>(Eigen::Index{y} * kTile) = row(0) + row(1) + row(kSide) + row(kSide + 1);
    }
    grey += share * shade_face(viewpoint, tile, face);
  }
  return grey;
}

std::vector<Renderer::Bound> Renderer::bound_furniture(const Pose& T_world_cam) const {
  std::vector<Bound> bounds;
  for (const Box& box : std::span(room_.boxes).subspan(1)) {
    const Vector3d centre = T_world_cam.inverse() * Vector3d(box.center());
    const double sine = box.diagonal().norm() / 2 / centre.norm();
    bounds.push_back({centre.normalized(), sine < 1 ? std::sqrt(1 - sine * sine) : -1, std::min(sine, 1.0)});
  }
  return bounds;
}

std::vector<int> Renderer::filling_faces(const Pose& T_world_cam) const {
  std::vector<int> furniture(room_.boxes.size() - 1);
  std::iota(furniture.begin(), furniture.end(), 1);
  std::vector<int> corners;
  for (const RayBundle& rays : tile_corners_) {
    const RayBundle::Faces faces = rays.cast(room_, furniture, T_world_cam);
    corners.insert(corners.end(), faces.begin(), faces.end());
  }
  // Faces are convex: one that holds a tile's four corners fills it, unless the tip of another pokes in.
  const int columns = camera_.width / kTile;
  std::vector<int> filling(tiles_.size());
  for (size_t i = 0; i < tiles_.size(); ++i) {
    const int* at = &corners[i + tiles_[i].top / kTile];
    filling[i] = at[0] == at[1] && at[0] == at[columns + 1] && at[0] == at[columns + 2] ? at[0] : -1;
  }
  const Pose T_cam_world = T_world_cam.inverse();
  for (const Box& box : room_.boxes) {
    for (int i = 0; i < 8; ++i) {
      const auto tip = camera_.project(T_cam_world * box.corner(static_cast<Box::CornerType>(i)));
      for (int j = 0; tip && j < 9; ++j) {
        const Eigen::Vector2i step(j % 3 - 1, j / 3 - 1);
        const Vector2d pixel = *tip + kTile * step.cast<double>();
        if (!camera_.contains(pixel)) continue;
        filling[static_cast<int>(pixel.y()) / kTile * columns + static_cast<int>(pixel.x()) / kTile] = -1;
      }
    }
  }
  return filling;
}

Image Renderer::render(const Pose& T_world_cam, uint64_t noise_key) const {
  const std::vector<int> filling = filling_faces(T_world_cam);
  const Viewpoint viewpoint{T_world_cam, std::nullopt, bound_furniture(T_world_cam)};
  const auto shade = [&](size_t i) {
    return filling[i] < 0 ? shade_edges(viewpoint, tiles_[i]) : shade_face(viewpoint, tiles_[i], filling[i]);
  };
  return expose(shade, noise_key);
}

Image Renderer::render(const Shutter& shutter, uint64_t noise_key) const {
  if (!shutter.rolls()) return render(shutter.at_middle(), noise_key);
  std::vector<Viewpoint> viewpoints;
  for (int top = 0; top < camera_.height; top += kTile) {
    const Pose middle = shutter.at_row(top + (kTile - 1) / 2.0);
    viewpoints.push_back(
        {middle, std::pair(shutter.at_row(top), shutter.at_row(top + kTile - 1)), bound_furniture(middle)});
  }
  // No one pose tells which tiles a face fills, so each is searched for edges.
  return expose([&](size_t i) { return shade_edges(viewpoints[tiles_[i].top / kTile], tiles_[i]); }, noise_key);
}

Image Renderer::expose(const std::function<TileArray(size_t)>& shade, uint64_t noise_key) const {
  Image image{camera_.width, camera_.height, std::vector<uint8_t>(static_cast<size_t>(camera_.width) * camera_.height)};
  Random random(seed_, Purpose::kImageNoise, noise_key + 1);
  for (size_t index = 0; index < tiles_.size(); ++index) {
    const Tile& tile = tiles_[index];
    const TileArray grey = shade(index);
    const TileArray noisy = (grey + TileArray::Map(&noise_[random.bits() % kNoiseRuns]) + 0.5F).max(0).min(255);
    std::array<uint8_t, TileArray::SizeAtCompileTime> bytes{};
    for (int i = 0; i < kTile * kTile; ++i) bytes[i] = static_cast<uint8_t>(noisy[i]);
    for (size_t y = 0; y < kTile; ++y) {
      std::memcpy(&image.pixels[(tile.top + y) * camera_.width + tile.left], &bytes[y * kTile], kTile);
    }
  }
  return image;
}

}  // namespace covey::sim
