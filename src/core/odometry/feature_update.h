#pragma once

#include "filter/filter.h"
#include "filter/null_rows.h"
#include "geometry/triangulation.h"
#include "odometry/landmark_map.h"
#include "odometry/options.h"
#include "odometry/track_table.h"

namespace covey {

/// A VIO feature whose null-space rows went into this frame's update. Its three landmark rows are still unused.
struct FinishedTrack {
  const Track* track;
  std::span<const Observation> observations;
  Vector3d point;
};

/// What the feature update needs to know of the frame.
struct FrameContext {
  int newest_slot = 0;
  int previous_slot = 0;
  int leaving_slot = kNoSlot;  ///< The pose that leaves the window after this frame.
  double sigma_px = 1;
  bool at_rest = false;
  bool lacks_image = false;
};

struct GateCounts {
  int passed = 0;
  int failed = 0;
};

/// Turns a robot's own tracks into rows: the paper's independent VIO and SLAM features. Each pixel is used once.
class FeatureUpdate {
 public:
  FeatureUpdate(Filter& filter, Body& body, const OdometryOptions& options)
      : filter_(filter), body_(body), options_(options), map_(body, options) {}

  /// Appends this frame's rows, and starts and ends landmarks.
  void append_rows(std::span<Track> tracks, const FrameContext& frame, Rows& rows);

  /// Of the last call, and valid until the tracks change.
  [[nodiscard]] std::span<const FinishedTrack> finished() const { return finished_; }
  /// The tracks that the last call found to be wrong.
  [[nodiscard]] std::span<const int64_t> rejected() const { return rejected_; }

  /// How many tracks passed and failed their gate in the last call.
  [[nodiscard]] GateCounts counts() const { return counts_; }

  [[nodiscard]] LandmarkMap& map() { return map_; }

 private:
  void append_landmark_rows(Track& track, const FrameContext& frame, Rows& rows);
  void end_landmark(Track& track, bool is_sound);
  [[nodiscard]] Eigen::Matrix2d innovation_of(const PixelRows& pixel, int landmark_col) const;
  void recall(Track& track, const FrameContext& frame);
  /// False if the track has too little parallax as yet.
  bool finish(Track& track, const FrameContext& frame);
  bool start_landmark(Track& track, const Vector3d& point);

  Filter& filter_;
  Body& body_;
  OdometryOptions options_;
  LandmarkMap map_;
  GateCounts counts_;
  std::vector<FinishedTrack> finished_;
  std::vector<int64_t> rejected_;

  std::vector<Track*> due_;
  std::vector<Ray> rays_;
  TrackRows track_rows_;
  LandmarkRows landmark_rows_;
  LandmarkError landmark_error_;
  NullRows null_rows_;
};

}  // namespace covey
