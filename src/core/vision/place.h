#pragma once

#include <cstdint>
#include <vector>

#include "geometry/rotation.h"
#include "vision/bit_kernels.h"

namespace covey {

/// What one image shows, in a form that another robot can recognize. The vectors run in parallel.
struct Place {
  std::vector<int64_t> track_ids;
  std::vector<Descriptor> descriptors;
  /// Unit rays, turned into a frame whose z is up and whose heading is arbitrary.
  std::vector<Eigen::Vector3f> bearings;
  float focal_px = 0;  ///< Of the camera that saw it: says how exact the bearings are.

  /// How each feature would look from nearer and further, or to a steeper camera: whole runs, each parallel to
  /// `descriptors`; or none. Only the query of a comparison uses them, so they are neither sent nor worth storing.
  std::vector<Descriptor> rescaled;
};

/// One feature of two places, by its index in each.
struct FeatureMatch {
  int query = 0;
  int stored = 0;
};

}  // namespace covey
