#include "odometry/recorder.h"

#include <algorithm>

#include "filter/seconds.h"
#include "vision/describe.h"

namespace covey {
namespace {

/// A track's errors last for about this long, so more keyframes would tell a smoother little.
constexpr double kRecordPeriodS = 0.19;
/// A keyframe comes sooner if no more than this share of the last one's tracks is left.
constexpr double kLeastRecordedShare = 0.7;
/// A track that is in two keyframes is then described at least once.
constexpr int64_t kKeyframesPerDescription = 2;

std::vector<TrackPoint> by_rising_id(std::vector<TrackPoint> tracks) {
  std::ranges::stable_sort(tracks, {}, &TrackPoint::track_id);
  tracks.erase(std::ranges::unique(tracks, {}, &TrackPoint::track_id).begin(), tracks.end());
  return tracks;
}

}  // namespace

void Recorder::add_imu(std::span<const ImuSample> samples) { imu_.insert(imu_.end(), samples.begin(), samples.end()); }

bool Recorder::is_due(const Keyframe& frame) const {
  if (!keyframe_stamp_ns_ || (frame.guess && !keyframe_has_pose_)) return true;
  if (seconds(frame.frame_stamps_ns.back() - *keyframe_stamp_ns_) > kRecordPeriodS) return true;
  const auto kept = std::ranges::count_if(frame.tracks[0], [this](const TrackPoint& point) {
    return std::ranges::binary_search(keyframe_tracks_, point.track_id, {}, &TrackPoint::track_id);
  });
  return kept > 0 && static_cast<double>(kept) < kLeastRecordedShare * static_cast<double>(keyframe_tracks_.size());
}

void Recorder::add_errors(int64_t t_ns, const MeasurementQueue& queue) {
  const int64_t from_ns = std::min(std::exchange(frame_ns_, t_ns).value_or(t_ns), t_ns);
  const ImuErrors errors = queue.errors(from_ns, t_ns);
  const ImuNoise gap = noise_across_gap({0, 0, 0, 0}, queue.gap_s(from_ns, t_ns));
  const double root_s = std::sqrt(seconds(t_ns - from_ns));
  next_.turn_error_rad += errors.turn_rad + gap.gyro_density * root_s;
  next_.speed_error_m_s += errors.speed_m_s + gap.accel_density * root_s;
}

// A descriptor is upright by gravity, so it needs a pose.
void Recorder::look(const Pyramid& pyramid) {
  std::vector<TrackPoint>& tracks = next_.tracks[0];
  if (next_.guess && next_.id % kKeyframesPerDescription == 0) {
    const CameraCalibration& camera = next_.calibration.cameras[0];
    Place place =
        describe(pyramid, Camera(camera), tracks, next_.guess->T_home_imu.rotation * camera.T_imu_cam.rotation);
    std::erase_if(tracks,
                  [&](const TrackPoint& p) { return !std::ranges::binary_search(place.track_ids, p.track_id); });
    next_.descriptors = std::move(place.descriptors);
  }
  for (const TrackPoint& point : tracks) {
    const float grey = pyramid.patch<3>(0, {pyramid.from_image({point.u, point.v})})(1, 1);
    next_.greys.push_back(static_cast<uint8_t>(std::clamp(grey + 0.5F, 0.0F, 255.0F)));
  }
}

void Recorder::add_frame(const Frame& frame, int64_t t_ns, const MeasurementQueue& queue, const Pyramid* pyramid,
                         Keyframe belief) {
  last_stamp_ns_ = frame.t_ns;
  add_errors(t_ns, queue);
  next_.frame_stamps_ns.push_back(frame.t_ns);
  next_.imu.insert(next_.imu.end(), imu_.begin(), imu_.end());
  imu_.clear();
  next_.tracks.clear();
  for (const View& view : frame.views) next_.tracks.push_back(by_rising_id(view.tracks));
  next_.calibration = std::move(belief.calibration);
  next_.pixel_sigma_px = belief.pixel_sigma_px;
  next_.guess = std::move(belief.guess);
  // Where one image is missing, the next may still show the same tracks.
  const bool waits = next_.tracks[0].empty() && !keyframe_tracks_.empty() &&
                     seconds(frame.t_ns - keyframe_stamp_ns_.value_or(0)) < 2 * kRecordPeriodS;
  if (waits || !is_due(next_)) return;
  if (pyramid != nullptr) look(*pyramid);
  flush();
}

void Recorder::flush() {
  if (next_.frame_stamps_ns.empty()) return;
  keyframe_stamp_ns_ = next_.frame_stamps_ns.back();
  keyframe_tracks_ = next_.tracks[0];
  keyframe_has_pose_ = next_.guess.has_value();
  finished_.push_back(std::exchange(next_, {}));
  next_.id = finished_.back().id + 1;
}

}  // namespace covey
