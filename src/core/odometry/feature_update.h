#pragma once

#include "filter/filter.h"
#include "filter/null_rows.h"
#include "odometry/keyframes.h"
#include "odometry/landmark_map.h"
#include "odometry/movers.h"
#include "odometry/options.h"
#include "odometry/pixel_noise.h"
#include "odometry/update_pace.h"
#include "odometry/usual_range.h"

namespace covey {

/// A VIO feature whose null-space rows went into this frame's update. Its three landmark rows are still unused.
struct FinishedTrack {
  const Track* track;
  std::span<const Observation> observations;
  Vector3d point;
};

/// What the feature update works on at one frame.
struct FrameContext {
  Filter& filter;
  RobotState& state;
  const Keyframes& keyframes;
  PixelNoise& noise;
  double sigma_px = 1;
  bool at_rest = false;
  bool lacks_image = false;
  bool is_groping = false;  ///< The path may be all error, so the tracks' parallax would pass for a turn.
  bool follows_skipped = false;
};

struct GateCounts {
  int passed = 0;
  int failed = 0;
  int depths = 0;             ///< The tracks whose depth is known.
  bool has_parallax = false;  ///< Most tracks show clearly that the camera has moved.
};

/// Turns a robot's own tracks into rows: the paper's independent VIO and SLAM features.
class FeatureUpdate {
 public:
  explicit FeatureUpdate(const OdometryOptions& options) : options_(options), map_(options), pace_(options) {}

  void clear();

  /// Appends this frame's rows, and starts and ends landmarks.
  void append_rows(std::span<Track> tracks, const FrameContext& frame, Rows& rows);

  /// Of the last call, and valid until the tracks change.
  [[nodiscard]] std::span<const FinishedTrack> finished() const { return finished_; }
  [[nodiscard]] const UpdatePace& pace() const { return pace_; }
  /// The tracks that the last call found to be wrong.
  [[nodiscard]] std::span<const int64_t> rejected() const { return rejected_; }

  /// How many tracks passed and failed their gate in the last call.
  [[nodiscard]] GateCounts counts() const { return counts_; }

  /// The median inverse range of what the robot has seen lately; zero until it has measured any.
  [[nodiscard]] double usual_inverse_range() const { return range_.inverse(); }

 private:
  /// A track's point, and how far off its inverse depth may be.
  struct Located {
    InverseDepthPoint point;
    double sigma;
    /// The inverse depth that its parallax gives at the usual length of such a path; zero if it has no parallax.
    double guess;
    double curvature_px;  ///< The second-order error of its rows, which all tracks of the same poses share.
  };

  void append_landmark_rows(Track& track, const FrameContext& frame, Rows& rows);
  /// Counts a gate's verdict. False if the track's rows are to be left out: it failed, or lies among many that did.
  bool judge(const Track& track, const FrameContext& frame, bool passed);
  void end_landmark(Track& track, const FrameContext& frame, bool is_sound);
  [[nodiscard]] Eigen::Matrix2d innovation_of(const PixelRows& pixel, const FrameContext& frame, int landmark);
  void recall(Track& track, const FrameContext& frame);
  [[nodiscard]] Located locate(const Track& track, const FrameContext& frame);
  /// Uses the track's pixels, as a new landmark if it can be one. False if it has to wait for more parallax.
  bool finish(Track& track, const FrameContext& frame, bool only_as_landmark);

  OdometryOptions options_;
  LandmarkMap map_;
  Movers movers_;
  GateCounts counts_;
  UpdatePace pace_;
  UsualRange range_;
  std::vector<FinishedTrack> finished_;
  std::vector<int64_t> rejected_;

  std::vector<Ray> rays_;
  TrackRows track_rows_;
  LandmarkRows landmark_rows_;
  LandmarkError landmark_error_;
  NullRows null_rows_;
  Rows pixel_rows_;
  Rows landmark_pixels_;
};

/// Call after the update. Landmarks whose depth has become certain lose their anchor, and those whose anchor is about
/// to leave the window get a new one.
void settle_landmarks(const FrameContext& frame);

}  // namespace covey
