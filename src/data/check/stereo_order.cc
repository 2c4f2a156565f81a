#include "check/stereo_order.h"

#include <algorithm>

#include "vision/stereo.h"
#include "vision/tracker.h"

namespace covey::check {
namespace {

/// The tracks in both views whose rays meet in front of the cameras, or nearly so.
size_t count_meeting(std::span<const TrackPoint> first, std::span<const TrackPoint> second, const CameraCalibration& a,
                     const CameraCalibration& b) {
  constexpr double kMostMissPx = 3;
  const Pose T_b_a = b.T_imu_cam.inverse() * a.T_imu_cam;
  const Camera from(a);
  const Camera to(b);
  return std::ranges::count_if(second, [&](const TrackPoint& point) {
    const auto partner = std::ranges::find(first, point.track_id, &TrackPoint::track_id);
    const std::optional<Vector3d> ray = partner != first.end() ? from.bearing({partner->u, partner->v}) : std::nullopt;
    const std::optional<Vector3d> seen = to.bearing({point.u, point.v});
    if (!ray || !seen) return false;
    const Vector3d far = T_b_a.rotation * *ray;
    const Vector3d across = seen->cross(T_b_a.translation);
    const double inverse_range = std::max(-across.dot(seen->cross(far)) / (across.squaredNorm() + 1e-12), 0.0);
    return (*seen - (far + inverse_range * T_b_a.translation).normalized()).norm() * to.focal_px() < kMostMissPx;
  });
}

/// The corners of the first view, and those that are in the second too.
std::pair<size_t, size_t> count_matches(const View& first, const View& second, const CameraCalibration& a,
                                        const CameraCalibration& b) {
  constexpr int kCorners = 80;
  if (first.image.pixels.empty() || second.image.pixels.empty()) {
    return {std::min(first.tracks.size(), second.tracks.size()), count_meeting(first.tracks, second.tracks, a, b)};
  }
  if (first.image.width != a.width || first.image.height != a.height) return {0, 0};
  Tracker tracker(Camera(a), {kCorners}, Mask(a));
  StereoMatcher matcher(a, b);
  const std::span<const TrackPoint> found = tracker.track(first.image, Matrix3d::Identity());
  const std::vector<TrackPoint> corners(found.begin(), found.end());
  return {corners.size(), count_meeting(corners, tracker.match_in(matcher, second.image), a, b)};
}

}  // namespace

StereoMatches match_both_ways(Recording& recording) {
  constexpr size_t kFramesMatched = 5;
  const std::vector<CameraCalibration>& cameras = recording.info().calibration.cameras;
  const size_t skipped = std::min<size_t>(recording.info().frame_stamps_ns.size() / kFramesMatched, 60);
  StereoMatches matches;
  for (size_t i = 0; i < kFramesMatched; ++i) {
    const std::optional<Frame> frame = recording.next_frame();
    if (!frame) break;
    const auto [corners, stated] = count_matches(frame->views[0], frame->views[1], cameras[0], cameras[1]);
    matches.corners += corners;
    matches.stated += stated;
    matches.swapped += count_matches(frame->views[0], frame->views[1], cameras[1], cameras[0]).second;
    const std::optional<Frame> next = 2 * stated < corners ? recording.next_frame() : std::nullopt;
    matches.late += next ? count_matches(frame->views[0], next->views[1], cameras[0], cameras[1]).second : stated;
    matches.early += next ? count_matches(next->views[0], frame->views[1], cameras[0], cameras[1]).second : stated;
    for (size_t j = next ? 2 : 1; j < skipped; ++j) recording.skip_frame();
  }
  recording.rewind();
  return matches;
}

}  // namespace covey::check
