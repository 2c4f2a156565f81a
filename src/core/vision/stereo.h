#pragma once

#include <span>
#include <vector>

#include "vision/klt.h"
#include "vision/tracker.h"

namespace covey {

/// Finds the first camera's corners in the image of a second. The two need not be rectified, nor share a lens model.
class StereoMatcher {
 public:
  /// A track of the first camera.
  struct Corner {
    int64_t id;
    const FirstPatch* anchor;
    PatchPose placement;
    Vector3d bearing;
  };

  /// `options` are those of the first camera's tracker.
  StereoMatcher(const CameraCalibration& first, const CameraCalibration& second, const TrackerOptions& options = {});

  /// Takes and returns tracks by rising id; valid until the next call.
  std::span<const TrackPoint> match(const Pyramid& first, std::span<const Corner> corners, const Image& image);

 private:
  struct Match {
    int64_t id;
    Vector2f first_pixel;
    double inverse_range;  ///< 1/m
  };

  /// Searches about where the corner would be at this range. False if it is not there.
  bool search(const Pyramid& first, const Corner& corner, double inverse_range, int top_level);

  Camera whole_second_;
  int reduction_;  ///< Of its images.
  Camera first_;   ///< Both as they are reduced.
  Camera second_;
  Pose T_second_first_;
  Mask mask_;
  Pyramid pyramid_;
  int64_t frames_ = 0;
  int64_t newest_id_ = -1;  ///< Of the last frame's corners.
  std::vector<Match> matches_;
  std::vector<Match> earlier_matches_;
  std::vector<const Corner*> unmatched_;
  std::vector<TrackPoint> points_;
};

}  // namespace covey
