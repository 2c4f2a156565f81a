#pragma once

#include <algorithm>
#include <optional>

#include "odometry/options.h"
#include "odometry/repeat_detector.h"
#include "odometry/stage.h"
#include "vision/stereo.h"

namespace covey {

/// Turns a frame's images into tracks. Views that come as tracks pass as they are.
class FrontEnd {
 public:
  FrontEnd(std::vector<CameraCalibration> cameras, const OdometryOptions& options)
      : cameras_(std::move(cameras)), options_(options) {}

  /// Call before track(). If the camera has frozen, it empties the frame and returns true.
  bool drop_if_frozen(Frame& frame, bool has_moved) {
    if (!repeats_.is_frozen(frame.views[0], has_moved)) return false;
    std::ranges::fill(frame.views, View());
    return has_frozen_ = true;
  }

  /// `R_now_before` turns rays of the first camera's last frame into rays of this one.
  void track(Frame& frame, const Matrix3d& R_now_before) {
    begin_stage(Stage::kTrack);
    View& first = frame.views[0];
    if (first.image.bytes().empty()) {
      if (tracker_) R_before_image_ = R_now_before * R_before_image_;
      return;
    }
    if (!tracker_) tracker_.emplace(Camera(cameras_[0]), options_.tracker, Mask(cameras_[0]));
    const auto step_ns = static_cast<double>(frame.t_ns - image_ns_.value_or(frame.t_ns));
    const auto points =
        tracker_->track(first.image, R_now_before * R_before_image_, step_ns_ > 0 ? step_ns / step_ns_ : 1);
    image_ns_ = frame.t_ns;
    step_ns_ = step_ns;
    R_before_image_.setIdentity();
    first.tracks.assign(points.begin(), points.end());
    if (frame.views.size() < 2 || frame.views[1].image.bytes().empty()) return;
    if (!stereo_) stereo_.emplace(cameras_[0], cameras_[1], options_.tracker);
    const auto matches = tracker_->match_in(*stereo_, frame.views[1].image);
    frame.views[1].tracks.assign(matches.begin(), matches.end());
  }

  void drop(std::span<const int64_t> track_ids) {
    if (!tracker_) return;
    for (const int64_t id : track_ids) tracker_->drop(id);
  }

  /// Whether an image is missing among others, as when it is corrupt. The next may still show the same tracks.
  [[nodiscard]] bool lacks_image(const Frame& frame) const {
    return (tracker_ || has_frozen_) && frame.views[0].image.bytes().empty() && frame.views[0].tracks.empty();
  }

  [[nodiscard]] const std::vector<CameraCalibration>& cameras() const { return cameras_; }

  /// Of the first camera's last image; null before the first.
  [[nodiscard]] const Pyramid* pyramid() const { return tracker_ ? &tracker_->pyramid() : nullptr; }

  [[nodiscard]] double sigma_px() const {
    return tracker_ ? options_.image_sigma_px * tracker_->pyramid().reduction() : options_.track_sigma_px;
  }

 private:
  std::vector<CameraCalibration> cameras_;
  OdometryOptions options_;
  std::optional<Tracker> tracker_;  ///< Made at the first image.
  std::optional<StereoMatcher> stereo_;
  RepeatDetector repeats_;
  bool has_frozen_ = false;
  std::optional<int64_t> image_ns_;                 ///< Of the last image.
  double step_ns_ = 0;                              ///< From the one before.
  Matrix3d R_before_image_ = Matrix3d::Identity();  ///< From the last image to the last frame.
};

}  // namespace covey
