#pragma once

#include "odometry/feature_update.h"

namespace covey {

/// At rest, in slow motion or before a far scene, a window shows too little parallax to triangulate, and a filter with
/// no landmarks left would drift on its IMU. This then makes landmarks at a guessed range, and has the filter estimate
/// their inverse range, in which pixels are linear. They count as ordinary ones once that is known well.
///
/// While the camera hardly moves the guesses are pinned at the usual range. Left free, they would all go to the
/// horizon, as the filter takes its own jitter for a baseline and sees no parallax from it.
class DepthGuesser {
 public:
  DepthGuesser(Filter& filter, Body& body) : filter_(filter), body_(body) {}

  /// Call these around each of the robot's own updates. The first may add a row to it.
  void before_update(int newest_slot, Rows& rows);
  void after_update(std::span<Track> tracks, const FrameContext& frame, LandmarkMap& map);

 private:
  void retract(int slot, const Vector3d& sight_before, int newest_slot);
  /// Pins or frees the guesses. True if those that there are should make way for new ones.
  bool follow_motion(const FrameContext& frame);
  [[nodiscard]] bool lacks_parallax(std::span<const Track> tracks, const FrameContext& frame) const;
  void add_guesses(std::span<Track> tracks, const FrameContext& frame, LandmarkMap& map);
  void guess(Track& track, int like_slot, double sigma_px);
  /// The landmark's error less the pose's position error, along the line between them and as a share of its length.
  [[nodiscard]] Eigen::RowVectorXd range_error_row(int slot, int pose_slot) const;
  [[nodiscard]] Vector3d sight_of(int slot, int pose_slot) const;

  Filter& filter_;
  Body& body_;
  std::vector<std::pair<int, Vector3d>> sights_;  ///< Of the guesses, by slot, before the update.
  std::vector<std::pair<double, int>> ranges_;    ///< Of all tracked landmarks, with their slots.
  double usual_range_m_ = 3;
  Vector3d motion_ = Vector3d::Zero();  ///< The camera's, as a fading sum.
  int64_t last_ns_ = 0;
  bool pinned_ = true;
  int starved_frames_ = 0;
};

/// Takes a step that an update made along a landmark's `sight_before` in inverse range instead. That scales the sight
/// by some s, and so its errors by s across and s^2 along.
struct InverseRangeStep {
  InverseRangeStep(const Vector3d& sight_before, const Vector3d& sight_after);

  double scale;
  Vector3d sight;
  Matrix3d jacobian;  ///< Of `sight` by `sight_after`; exact for a step along the sight.
};

}  // namespace covey
