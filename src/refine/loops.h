#pragma once

#include "refine/landmarks.h"
#include "refine/views.h"
#include "wire/world_transform.h"

namespace covey::refine {

/// Two nodes whose images agree as those of one place do. They may be of two places that look alike.
struct Loop {
  int earlier = 0;  ///< Nodes.
  int later = 0;
  /// Where the later node's camera would be in the earlier's, so it holds however the two are moved.
  Pose T_earlier_later;
  double range_m = 0;
  double sigma_m = 0;  ///< Of that pose.
  double sigma_rad = 0;
  std::vector<TrackMatch> matches;

  /// The yaw and shift that take the later node to where this loop puts it.
  [[nodiscard]] Pose correction(const Problem& problem) const;
};

/// Finds them by appearance alone, within and across stretches.
[[nodiscard]] std::vector<Loop> find_loops(const Problem& problem, std::span<const NodeView> views);

/// Finds the same landmarks in views from like viewpoints of one frame, by where their rays meet.
[[nodiscard]] std::vector<TrackMatch> match_by_projection(const Problem& problem, std::span<const NodeView> views);

}  // namespace covey::refine
