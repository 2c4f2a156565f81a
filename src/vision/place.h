#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "geometry/rotation.h"

namespace covey {

/// 256 comparisons of brightness around a corner.
using Descriptor = std::array<uint64_t, 4>;

[[nodiscard]] inline int hamming_distance(const Descriptor& a, const Descriptor& b) {
  return std::popcount(a[0] ^ b[0]) + std::popcount(a[1] ^ b[1]) + std::popcount(a[2] ^ b[2]) +
         std::popcount(a[3] ^ b[3]);
}

/// What one image shows, in a form that another robot can recognize. The vectors run in parallel.
struct Place {
  std::vector<int64_t> track_ids;
  std::vector<Descriptor> descriptors;
  /// Unit rays, turned into a frame whose z is up and whose heading is arbitrary.
  std::vector<Eigen::Vector3f> bearings;
  float focal_px = 0;  ///< Of the camera that saw it: says how exact the bearings are.

  /// How each feature would look from nearer and further: whole runs, each parallel to `descriptors`; or none.
  /// Only the query of a comparison uses them, so they are neither sent nor worth storing.
  std::vector<Descriptor> rescaled;
};

/// One feature of two places, by its index in each.
struct FeatureMatch {
  int query = 0;
  int stored = 0;
};

}  // namespace covey
