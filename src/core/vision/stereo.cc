#include "vision/stereo.h"

#include <algorithm>

namespace covey {
namespace {

/// Generous, as the calibration is the given one and not the filter's. The filter's gate does the rest.
constexpr double kStereoEpipolarPx = 2;
/// A search with no neighbour to go by starts here, from where it still reaches a point at infinity.
constexpr double kUsualDisparityPx = 16;
/// A search that fails is the longest. So a corner that the second camera did not show is sought only this often.
constexpr int64_t kRetryFrames = 3;

}  // namespace

StereoMatcher::StereoMatcher(const CameraCalibration& first, const CameraCalibration& second,
                             const TrackerOptions& options)
    : whole_second_(second),
      reduction_(options.reduction_of(whole_second_)),
      first_(Camera(first).reduced_by(options.reduction_of(Camera(first)))),
      second_(whole_second_.reduced_by(reduction_)),
      T_second_first_(second.T_imu_cam.inverse() * first.T_imu_cam),
      mask_(Mask(second).reduced_by(reduction_)) {}

bool StereoMatcher::search(const Pyramid& first, const Corner& corner, double inverse_range, int top_level) {
  const Vector3d& baseline = T_second_first_.translation;
  const Vector3d far = T_second_first_.rotation * corner.bearing;
  const auto guess =
      transfer(first_, corner.bearing, T_second_first_.rotation, second_, far + inverse_range * baseline);
  if (!guess || !second_.contains(guess->centre.cast<double>())) return false;
  const Vector2f centre = follow(first, corner.placement.centre, pyramid_, *guess, top_level);
  const auto fit = corner.anchor->align(pyramid_, {centre, guess->shape * corner.placement.shape});
  if (!fit || !fit->is_sound(second_) || !mask_.allows(fit->placement.centre)) return false;
  const auto bearing = second_.bearing(fit->placement.centre.cast<double>());
  if (!bearing) return false;

  // The ray is parallel to `far + inverse_range * baseline`.
  const Vector3d across = bearing->cross(baseline);
  const double found = -across.dot(bearing->cross(far)) / (across.squaredNorm() + 1e-12);
  const double miss_rad = bearing->cross((far + std::max(found, 0.0) * baseline).normalized()).norm();
  if (!(miss_rad * second_.focal_px() < kStereoEpipolarPx)) return false;
  matches_.push_back({corner.id, corner.placement.centre, std::max(found, 0.0)});
  points_.push_back(pyramid_.in_image(corner.id, fit->placement.centre));
  return true;
}

std::span<const TrackPoint> StereoMatcher::match(const Pyramid& first, std::span<const Corner> corners,
                                                 const Image& image) {
  pyramid_.build(image, whole_second_, reduction_);
  const int top_level = std::min(first.levels(), pyramid_.levels()) - 1;
  std::swap(matches_, earlier_matches_);
  matches_.clear();
  points_.clear();
  unmatched_.clear();
  for (const Corner& corner : corners) {
    const auto earlier = std::ranges::lower_bound(earlier_matches_, corner.id, {}, &Match::id);
    const bool is_known = earlier != earlier_matches_.end() && earlier->id == corner.id;
    const bool is_hidden = !is_known && corner.id <= newest_id_ && (frames_ + corner.id) % kRetryFrames != 0;
    if (is_known ? !search(first, corner, earlier->inverse_range, 0) : !is_hidden) unmatched_.push_back(&corner);
  }
  ++frames_;
  if (!corners.empty()) newest_id_ = corners.back().id;
  for (const Corner* corner : unmatched_) {
    const auto nearest = std::ranges::min_element(matches_, {}, [corner](const Match& match) {
      return (match.first_pixel - corner->placement.centre).squaredNorm();
    });
    if (nearest == matches_.end() || !search(first, *corner, nearest->inverse_range, std::min(2, top_level))) {
      search(first, *corner, kUsualDisparityPx / second_.focal_px() / T_second_first_.translation.norm(), top_level);
    }
  }
  std::ranges::sort(matches_, {}, &Match::id);
  std::ranges::sort(points_, {}, &TrackPoint::track_id);
  return points_;
}

}  // namespace covey
