#pragma once

#include <cmath>
#include <cstdint>

#include "geometry/rotation.h"

namespace covey::sim {

/// What a stream of draws is for. Each has its own, so that changing one option leaves the other draws alone.
enum class Purpose : uint8_t {
  kPath,
  kFurniture,
  kLandmarks,
  kImu,
  kBias,
  kPixels,
  kWrongIds,
  kTexture,
  kImageNoise,
  kPoster,
  kImuScale,
  kOutliers,
  kHardship,
  kWheels,
  kGnss,
  kRanges,
  kPositions
};

/// SplitMix64 with distributions of its own: those of the standard library differ between implementations.
class Random {
 public:
  Random(uint64_t seed, Purpose purpose, uint64_t index = 0) : state_(seed) {
    state_ = bits() ^ static_cast<uint64_t>(purpose);
    state_ = bits() ^ index;
    state_ = bits();
  }

  uint64_t bits() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  /// In [low, high).
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(bits() >> 11) * 0x1p-53;
  }

  /// Standard normal, by Marsaglia's polar method, which gives two at a time.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    for (;;) {
      const double x = uniform(-1, 1);
      const double y = uniform(-1, 1);
      const double s = x * x + y * y;
      if (s >= 1 || s == 0) continue;
      const double scale = std::sqrt(-2 * std::log(s) / s);
      spare_ = y * scale;
      return x * scale;
    }
  }

  Vector3d normal3() { return {normal(), normal(), normal()}; }  // Braces fix the order of the draws.

 private:
  uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace covey::sim
