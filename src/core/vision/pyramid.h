#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "covey/measurements.h"
#include "geometry/camera.h"
#include "vision/kernels.h"

namespace covey {

using Eigen::Matrix2f;
using Eigen::Vector2f;

/// Where a patch lies in an image: its offset `d` is at the pixel `centre + shape * d`.
struct PatchPose {
  Vector2f centre = Vector2f::Zero();
  Matrix2f shape = Matrix2f::Identity();
};

/// An image, reduced and smoothed, at halving resolutions. Pixel x of level 0 is at `(x + 0.5) / 2^level - 0.5`.
class Pyramid {
 public:
  /// Throws InputError unless `image` is as large as `camera` says. Reuses the memory of the last image.
  void build(const Image& image, const Camera& camera, int reduction = 1);

  /// The side of a pixel of level 0, in pixels of the image.
  [[nodiscard]] int reduction() const { return reduction_; }
  [[nodiscard]] Vector2f from_image(const Vector2f& pixel) const {
    return rescaled_pixel(pixel, 1 / static_cast<float>(reduction_));
  }
  [[nodiscard]] TrackPoint in_image(int64_t track_id, const Vector2f& pixel) const {
    const Vector2f seen = rescaled_pixel(pixel, static_cast<float>(reduction_));
    return {track_id, seen.x(), seen.y()};
  }

  /// At least two, once built.
  [[nodiscard]] int levels() const { return static_cast<int>(planes_.size()); }
  [[nodiscard]] const Plane& plane(int level) const { return planes_[level]; }

  /// Grey levels at `count` offsets (a multiple of 16). `at` is in pixels of level 0, whatever the level.
  void sample(int level, const PatchPose& at, const float* a, const float* b, int count, float* out) const;

  /// Grey levels at kSide x kSide whole steps around the centre; the first index runs along the first offset.
  template <int kSide>
  [[nodiscard]] Eigen::Array<float, kSide, kSide> patch(int level, const PatchPose& at) const {
    constexpr int kCount = (kSide * kSide + 15) / 16 * 16;
    static constexpr auto kOffsets = [] {
      std::array<std::array<float, kCount>, 2> offsets{};
      for (int i = 0; i < kSide * kSide; ++i) {
        const int row = i / kSide;
        offsets[0][i] = static_cast<float>(i % kSide) - (kSide - 1) / 2.0F;
        offsets[1][i] = static_cast<float>(row) - (kSide - 1) / 2.0F;
      }
      return offsets;
    }();
    std::array<float, kCount> values;
    if (!sample_grid(level, at, kSide, values.data())) {
      sample(level, at, kOffsets[0].data(), kOffsets[1].data(), kCount, values.data());
    }
    return Eigen::Array<float, kSide, kSide>::Map(values.data());
  }

 private:
  /// False unless the steps are those of the level's own pixels, and all inside.
  [[nodiscard]] bool sample_grid(int level, const PatchPose& at, int side, float* out) const;

  std::vector<Plane> planes_;
  int reduction_ = 1;
  std::vector<uint8_t> reduced_;
};

}  // namespace covey
