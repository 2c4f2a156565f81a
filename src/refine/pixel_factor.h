#pragma once

#include "filter/track_rows.h"
#include "refine/problem.h"

namespace covey::refine {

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

/// Cauchy's loss of a squared residual in sigmas: its cost, and the weight of its rows' squares.
struct RobustLoss {
  RobustLoss(double squared, double scale)
      : cost(scale * scale / 2 * std::log1p(squared / (scale * scale))), weight(1 / (1 + squared / (scale * scale))) {}

  double cost;
  double weight;
};

}  // namespace covey::refine
