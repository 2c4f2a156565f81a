#pragma once

#include <span>
#include <vector>

#include "covey/measurements.h"
#include "sim/landmarks.h"
#include "sim/options.h"
#include "sim/random.h"

namespace covey::sim {

/// An ideal feature tracker. It follows each landmark for as long as the first camera sees it, and replaces lost ones
/// by the visible landmarks of highest priority, preferring those that do not crowd a track.
class Tracks {
 public:
  /// `room` and `landmarks` must outlive this.
  Tracks(const Options& options, int robot, const Calibration& rig, const Room& room,
         std::span<const Vector3d> landmarks);

  /// The next frame's views, at `t_s` of `motion`. A second camera reports, under the same ids, those tracks that it
  /// sees too.
  [[nodiscard]] std::vector<View> observe(const Spline& motion, double t_s);

  /// Ends every track, as a covered camera does.
  void lose_all();

 private:
  struct Track {
    int64_t id;
    size_t landmark;
    int64_t reported_landmark;
    Vector2d pixel;  ///< Without noise, in the first camera.
    double sigma_px;
  };

  void follow(const Shutter& shutter);
  void replenish(const Shutter& shutter);
  void begin_track(size_t landmark, const Vector2d& pixel);

  const Room* room_;
  std::span<const Vector3d> landmarks_;
  std::vector<CameraCalibration> cameras_;
  std::vector<Sight> sights_;
  size_t wanted_;
  double sigma_px_;
  double outlier_share_;
  double wrong_id_share_;
  bool next_door_;  ///< In the second room, where only the poster's landmarks have the ids of the first.
  Random pixel_random_;
  Random id_random_;
  Random outlier_random_;
  std::vector<Track> tracks_;
  std::vector<bool> tracked_;  ///< For each landmark.
  int64_t next_id_ = 0;
};

}  // namespace covey::sim
