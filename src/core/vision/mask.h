#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "geometry/camera.h"

namespace covey {

/// Where a camera's corners may lie. By default, anywhere.
class Mask {
 public:
  Mask() = default;
  explicit Mask(const CameraCalibration& camera) : width_(camera.width), height_(camera.height), bytes_(camera.mask) {}

  /// Makes it one for the pixels of a reduced image.
  [[nodiscard]] Mask reduced_by(int factor) && {
    reduction_ = static_cast<float>(factor);
    return std::move(*this);
  }

  [[nodiscard]] bool allows(const Eigen::Vector2f& reduced) const {
    const Eigen::Vector2f pixel = rescaled_pixel(reduced, reduction_);
    const auto nearest = [](float value, long size) { return std::clamp(std::lround(value), 0L, size - 1); };
    return bytes_.empty() || bytes_[nearest(pixel.y(), height_) * width_ + nearest(pixel.x(), width_)] != 0;
  }

 private:
  long width_ = 0;
  long height_ = 0;
  float reduction_ = 1;
  std::vector<uint8_t> bytes_;
};

}  // namespace covey
