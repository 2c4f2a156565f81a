#pragma once

#include "wire/snapshot.h"

namespace covey {

/// One image's features with their ranges, in its camera's frame. It tells what another camera should see of them.
struct DepthView {
  struct Feature {
    Eigen::Vector3f ray;
    float inverse_range = 0;
    float sigma = 0;  ///< Of the inverse range.
    int64_t landmark_id = kNoLandmark;
  };

  Camera camera;
  std::vector<Feature> features;  ///< Parallel to the image's Place, if it has one.
  double range_m = 0;             ///< The median of the ranges that are known. Zero if none is.
};

/// Of one of the robot's tracks, in its newest image.
[[nodiscard]] DepthView::Feature depth_of(const Odometry& odometry, const Track& track);

/// Of the snapshot's newest image. Its features are the snapshot's tracks, in their order.
[[nodiscard]] DepthView depth_view_of(const Snapshot& snapshot);
/// Of the robot's newest image: the tracks that `place` describes or, without one, those with a landmark id.
[[nodiscard]] DepthView depth_view_of(const Odometry& odometry, const Place* place);

/// A view where it is believed to have been taken.
struct PlacedView {
  const DepthView& view;
  const Place& place;  ///< Empty where features are matched by landmark id.
  Pose T_world_cam;
  double sigma_m = 0;  ///< Of its position.
};

/// How far apart two cameras are: the shift as a share of the scene's range, plus the turn of the optical axis in rad.
[[nodiscard]] double viewpoint_change(const Pose& T_world_a, const Pose& T_world_b, double range_m);

/// How one view bears out what another expects of it.
struct ViewComparison {
  int expected = 0;  ///< The points of the first that the second should see too.
  /// The share of them that lies in regions in which nothing matches, beyond what chance explains. Two copies of one
  /// shelf pass every test of their matches, but what surrounds them stays unmatched.
  double unseen = 0;
};

/// Nothing is expected if the views have too little in common to tell.
[[nodiscard]] ViewComparison compare_views(const PlacedView& a, const PlacedView& b);

}  // namespace covey
