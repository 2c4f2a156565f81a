#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "covey/calibration.h"

namespace covey {

/// Where a camera's corners may lie. By default, anywhere.
class Mask {
 public:
  Mask() = default;
  explicit Mask(const CameraCalibration& camera) : width_(camera.width), height_(camera.height), bytes_(camera.mask) {}

  [[nodiscard]] bool allows(const Eigen::Vector2f& pixel) const {
    const auto nearest = [](float value, long size) { return std::clamp(std::lround(value), 0L, size - 1); };
    return bytes_.empty() || bytes_[nearest(pixel.y(), height_) * width_ + nearest(pixel.x(), width_)] != 0;
  }

 private:
  long width_ = 0;
  long height_ = 0;
  std::vector<uint8_t> bytes_;
};

}  // namespace covey
