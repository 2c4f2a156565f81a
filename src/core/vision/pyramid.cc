#include "vision/pyramid.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"

namespace covey {
namespace {

/// A patch and its margins; and a level with room for a few coarse patches.
constexpr int kSmallestImagePx = 32;
constexpr int kSmallestLevelPx = 40;

}  // namespace

void Pyramid::build(const Image& image, const Camera& camera, int reduction) {
  if (image.width != camera.width || image.height != camera.height) {
    throw InputError(
        fmt::format("an image is {} x {} but its camera was calibrated at {} x {}; use the calibration "
                    "of this resolution",
                    image.width, image.height, camera.width, camera.height));
  }
  const int side = std::min(image.width, image.height) / reduction;
  if (side < kSmallestImagePx) {
    throw InputError(fmt::format("an image is {} x {}; tracking needs at least {} pixels each way", image.width,
                                 image.height, kSmallestImagePx));
  }
  if (image.bytes().size() != static_cast<size_t>(image.width) * image.height) {
    throw InputError(fmt::format("an image of {} x {} holds {} bytes; give one byte a pixel, with no padding",
                                 image.width, image.height, image.bytes().size()));
  }
  int count = 2;
  while ((side >> count) >= kSmallestLevelPx) ++count;
  planes_.resize(count);
  reduction_ = reduction;
  if (reduction > 1) kernels::reduce(image.bytes().data(), image.width, image.height, reduction, reduced_);
  kernels::smooth(reduction > 1 ? reduced_.data() : image.bytes().data(), image.width / reduction,
                  image.height / reduction, planes_[0]);
  for (int level = 1; level < count; ++level) kernels::halve(planes_[level - 1], planes_[level]);
}

bool Pyramid::sample_grid(int level, const PatchPose& at, int side, float* out) const {
  const auto step_px = static_cast<float>(1 << level);
  if (at.shape != step_px * Matrix2f::Identity()) return false;
  const Vector2f first = (at.centre.array() + 0.5F) / step_px - static_cast<float>(side) / 2;
  return kernels::sample_grid(planes_[level], first.x(), first.y(), side, out);
}

void Pyramid::sample(int level, const PatchPose& at, const float* a, const float* b, int count, float* out) const {
  if (!at.centre.allFinite() || !at.shape.allFinite()) {
    std::fill_n(out, count, 0.0F);
    return;
  }
  const float scale = 1 / static_cast<float>(1 << level);
  const Vector2f centre = (at.centre.array() + 0.5F) * scale - 0.5F;
  const Matrix2f shape = scale * at.shape;
  kernels::sample(planes_[level], {centre.x(), centre.y(), shape(0, 0), shape(0, 1), shape(1, 0), shape(1, 1)}, a, b,
                  count, out);
}

}  // namespace covey
