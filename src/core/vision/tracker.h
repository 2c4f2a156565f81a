#pragma once

#include <memory>
#include <span>

#include "covey/measurements.h"
#include "geometry/camera.h"
#include "vision/mask.h"

namespace covey {

class Pyramid;
class StereoMatcher;

struct TrackerOptions {
  int features = 200;    ///< Tracks to keep alive.
  bool reduces = false;  ///< Whether large images are tracked at a fraction of their size.

  [[nodiscard]] int reduction_of(const Camera& camera) const { return reduces ? camera.reduction() : 1; }
};

/// Follows evenly spread corners through one camera's images.
class Tracker {
 public:
  Tracker(const Camera& camera, const TrackerOptions& options, Mask mask = {});
  Tracker(Tracker&& other) noexcept;
  Tracker& operator=(Tracker&& other) noexcept;
  ~Tracker();

  /// The tracks in `image`, by rising id; valid until the next call. An id that is lost never returns.
  /// `R_now_before` turns rays of the previous image into rays of this one, as the gyro measured it.
  /// `step_ratio` is the time since that image, over the time between it and the one before.
  std::span<const TrackPoint> track(const Image& image, const Matrix3d& R_now_before, double step_ratio = 1);

  /// Those of the last image's tracks that a second camera sees in `image`, under the same ids.
  std::span<const TrackPoint> match_in(StereoMatcher& matcher, const Image& image);

  /// Of the last image.
  [[nodiscard]] const Pyramid& pyramid() const;

  /// Ends a track that the filter found to be wrong, which frees its place for a new corner.
  void drop(int64_t track_id);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace covey
