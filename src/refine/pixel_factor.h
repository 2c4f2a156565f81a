#pragma once

#include "filter/track_rows.h"
#include "refine/noise_model.h"
#include "refine/problem.h"

namespace covey::refine {

/// A point that projects further from its pixel is not seen. Towards the rim of a lens's domain its Jacobians grow
/// faster than any loss can shrink them.
inline constexpr double kLostPx = 100;

/// One pixel of a track, in pixels: `residual = pose * e_node + point * e_landmark + optics * e_rig + e_offset + n`.
struct SightRows {
  bool is_seen = false;  ///< If the camera cannot see the landmark, all else is zero.
  Vector2d residual = Vector2d::Zero();
  Eigen::Matrix<double, 2, kPoseSize> pose = decltype(pose)::Zero();
  Eigen::Matrix<double, 2, 3> point = decltype(point)::Zero();
  Eigen::Matrix<double, 2, Rig::kOpticsSize> optics = decltype(optics)::Zero();  ///< From Rig::optics_col on.
};

/// One for each pixel of a track that has a landmark.
void linearize_track(const Problem& problem, std::span<const Clone> clones, const FeatureTrack& track,
                     std::vector<SightRows>& rows);

}  // namespace covey::refine
