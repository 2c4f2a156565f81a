#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/rotation.h"

namespace covey {

/// A 256-bit ORB descriptor.
using Descriptor = std::array<uint64_t, 4>;

/// What one image shows, in a form that another robot can recognize. The vectors run in parallel.
struct Place {
  std::vector<int64_t> track_ids;
  std::vector<Descriptor> descriptors;
  /// Unit rays, turned into a frame whose z is up and whose heading is arbitrary.
  std::vector<Eigen::Vector3f> bearings;
  float focal_px = 0;  ///< Of the camera that saw it: says how exact the bearings are.
};

/// One feature of two places, by its index in each.
struct FeatureMatch {
  int query = 0;
  int stored = 0;
};

}  // namespace covey
