#pragma once

#include "refine/problem.h"

namespace covey::refine {

/// Two tracks of one landmark.
struct TrackMatch {
  int first = 0;
  int second = 0;
};

/// Gives the tracks that matches connect one leader. Call triangulate() next.
void merge_tracks(Problem& problem, std::span<const TrackMatch> matches);

/// Makes the landmarks anew from the nodes, one for each leader. Outliers get another chance.
void triangulate(Problem& problem);

/// Parts each track that does not fit a landmark of several from it. Call triangulate() next.
void part_misfits(Problem& problem);

/// Learns the noise of each chain's pixels, and of each track, from the residuals. It leaves out the tracks that no
/// still point explains.
void weigh_tracks(Problem& problem);

/// The median of the tracks' errors, in pixels.
[[nodiscard]] double median_error_px(const Problem& problem);

}  // namespace covey::refine
