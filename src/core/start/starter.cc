#include "start/starter.h"

#include <algorithm>
#include <map>

#include "filter/seconds.h"

namespace covey {
namespace {

/// Just under 0.2 s, so that jitter does not skip a frame.
constexpr int64_t kKeySpacingNs = 190'000'000;
/// Four poses are the fewest that tell gravity, velocity and scale apart.
constexpr size_t kFewestKeys = 4;
/// Then the robot starts with whatever it knows, if the data agree.
constexpr double kLongestStartS = 1.35;
/// One camera that moves, but shows less parallax than this many sigmas, takes up to this many times as long.
constexpr double kGoodParallax = 6;
/// A slow or distant scene gets up to this many times as long.
constexpr int kMostStretch = 4;
/// Of the tracks. A larger share that moves casts doubt on a rest.
constexpr double kFewMoversShare = 0.03;
/// Five fix two views, and three more check them.
constexpr size_t kFewestCommonTracks = 8;
/// It starts sooner if it knows the scale to this share, or if a second camera goes on telling it.
constexpr double kGoodScaleSigma = 0.04;
/// A fit that leaves more of its tracks unexplained may have followed the wrong ones.
constexpr double kManyOutliersShare = 0.2;
/// The median ray may miss by this many times the noise. It misses by a little less than once where that is right.
constexpr double kMostMedianMiss = 2;
constexpr double kUsualMedianMiss = 0.9;
/// Tracks may prove this many times noisier than set.
constexpr double kMostNoiseGain = 3;
/// Of camera and IMU, where 1 is usual.
constexpr double kMostMisfit = 3;
/// A delay is believed only where chance cannot explain it.
constexpr double kClearDelaySigmas = 4;

size_t count_common_tracks(const Frame& a, const Frame& b) {
  std::vector<int64_t> ids;
  for (const TrackPoint& point : a.views[0].tracks) ids.push_back(point.track_id);
  std::ranges::sort(ids);
  return std::ranges::count_if(
      b.views[0].tracks, [&ids](const TrackPoint& point) { return std::ranges::binary_search(ids, point.track_id); });
}

void append_sights(const Frame& frame, int key, const std::vector<Mount>& mounts, std::map<int64_t, KeyTrack>& tracks) {
  for (size_t camera = 0; camera < mounts.size(); ++camera) {
    const Pose& T_imu_cam = mounts[camera].T_imu_cam;
    for (const TrackPoint& point : frame.views[camera].tracks) {
      const auto bearing = mounts[camera].camera.bearing({point.u, point.v});
      if (!bearing) continue;
      tracks[point.track_id].push_back({key, T_imu_cam.rotation * *bearing,
                                        T_imu_cam.translation - mounts[0].T_imu_cam.translation,
                                        mounts[camera].readout_share(point.v), point.track_id});
    }
  }
}

}  // namespace

Frame tracks_of(const Frame& frame, int64_t t_ns) {
  Frame light{t_ns, {}};
  for (const View& view : frame.views) light.views.push_back({{}, view.tracks});
  return light;
}

void Starter::clear() {
  frames_.clear();
  key_stamps_ns_.clear();
  stretch_ = 1;
  is_prolonged_ = false;
  motion_ = {};
}

bool Starter::stretch() {
  if (stretch_ == kMostStretch) return false;
  stretch_ *= 2;
  size_t index = 0;
  std::erase_if(key_stamps_ns_, [&index](int64_t) { return index++ % 2 == 1; });
  return true;
}

bool Starter::prolong() { return is_prolonged_ = !is_broken_ && stretch(); }

bool Starter::is_due() const {
  if (key_stamps_ns_.size() < kFewestKeys) return false;
  if (is_broken_) return true;
  const int64_t t_ns = frames_.back().t_ns;
  return key_stamps_ns_.back() == t_ns &&
         (!is_prolonged_ || seconds(t_ns - key_stamps_ns_.front()) > stretch_ * kLongestStartS);
}

void Starter::forget_before(int64_t t_ns) {
  while (frames_.front().t_ns < t_ns) frames_.pop_front();
  std::erase_if(key_stamps_ns_, [t_ns](int64_t stamp_ns) { return stamp_ns < t_ns; });
}

const Frame& Starter::key_frame(int64_t t_ns) const { return *std::ranges::find(frames_, t_ns, &Frame::t_ns); }

void Starter::add(int64_t t_ns, const Frame& frame, bool follows_gap) {
  Frame& kept = frames_.emplace_back(tracks_of(frame, t_ns));
  if (!key_stamps_ns_.empty()) {
    const int64_t last_ns = key_stamps_ns_.back();
    if (follows_gap || is_broken_) {
      if (follows_gap) fault_ = StartFault::kImuGaps;
      forget_before(t_ns);
    } else if (count_common_tracks(key_frame(last_ns), kept) < kFewestCommonTracks) {
      // Where tracks all break now and then, this is as much as a start can get.
      is_broken_ = true;
      if (key_stamps_ns_.size() >= kFewestKeys) return;
      fault_ = StartFault::kFewTracks;
      forget_before(t_ns);
    } else if (t_ns - last_ns < stretch_ * kKeySpacingNs) {
      return;
    }
  }
  is_broken_ = false;
  key_stamps_ns_.push_back(t_ns);
  while (key_stamps_ns_.size() > kFewestKeys && seconds(t_ns - key_stamps_ns_[1]) > stretch_ * kLongestStartS) {
    forget_before(key_stamps_ns_[1]);
  }
}

std::optional<InertialFit> Starter::fit(const std::vector<Mount>& mounts, double sigma_px, ImuBuffer& imu,
                                        const ImuNoise& noise) {
  const int64_t t_ns = frames_.back().t_ns;
  delay_s_ = 0;
  if (!is_due()) return std::nullopt;
  std::map<int64_t, KeyTrack> by_id;
  for (int key = 0; key < std::ssize(key_stamps_ns_); ++key) {
    append_sights(key_frame(key_stamps_ns_[key]), key, mounts, by_id);
  }
  std::vector<KeyTrack> tracks;
  for (auto& [id, track] : by_id) {
    if (track.back().key > track.front().key) tracks.push_back(std::move(track));
  }
  const auto fail = [this](StartFault fault) {
    fault_ = fault;
    return std::nullopt;
  };
  if (tracks.size() < kFewestCommonTracks) return fail(StartFault::kFewTracks);

  auto motion = fit_visual_motion(
      {tracks, noise_gain_ * sigma_px / mounts[0].camera.focal_px(), key_stamps_ns_, imu, noise, mounts[0].readout_s},
      gyro_bias_);
  gyro_bias_.setZero();
  if (!motion) return fail(StartFault::kGyro);
  const double miss = noise_gain_ * motion->median_miss;
  noise_gain_ = miss > kMostMedianMiss ? std::min(miss / kUsualMedianMiss, kMostNoiseGain) : 1;
  if (!(motion->median_miss < kMostMedianMiss && miss < kMostNoiseGain)) return fail(StartFault::kGyro);
  gyro_bias_ = motion->gyro_bias;
  const double delay_sigma_s = std::sqrt(motion->covariance(VisualMotion::kDelays, VisualMotion::kDelays));
  if (std::abs(motion->delays_s[0]) > kClearDelaySigmas * delay_sigma_s) delay_s_ = motion->delays_s[0];
  auto fit = fit_inertial(*motion, mounts[0].T_imu_cam.translation, noise);
  if (!fit || !(fit->misfit < kMostMisfit) || !is_viable(fit->first.navigation, fit->first.covariance)) {
    return fail(StartFault::kAccelerometer);
  }
  const bool is_sharp = !fit->rests && fit->misfit < 1 && (motion->knows_scale() || fit->scale_sigma < kGoodScaleSigma);
  const double length_s = seconds(t_ns - key_stamps_ns_.front());
  if (!is_sharp && !is_broken_ && length_s <= kLongestStartS) return std::nullopt;
  const bool needs_parallax = !is_sharp && mounts.size() == 1 && !fit->rests && motion->median_parallax < kGoodParallax;
  // Far down a corridor, the few near tracks are all that shows motion, and at first they look like passers-by.
  const bool doubts_rest = fit->rests && motion->left_out_share > kFewMoversShare;
  const bool has_many_outliers =
      static_cast<double>(motion->outliers.size()) > kManyOutliersShare * static_cast<double>(tracks.size());
  // Tracks that fit only as noisy ones, and then disagree with the accelerometer, may come from a wrong calibration.
  const bool doubts_tracks = !is_sharp && !fit->rests && (has_many_outliers || (noise_gain_ > 1 && fit->misfit > 1));
  const bool waits = (needs_parallax || doubts_rest || doubts_tracks) && !is_broken_;
  const StartFault why = doubts_tracks ? StartFault::kGyro : StartFault::kTooShort;
  if (waits && (length_s <= stretch_ * kLongestStartS || stretch())) return fail(why);
  // The young filter is too vague to find them out.
  for (Frame& frame : frames_) {
    for (View& view : frame.views) {
      std::erase_if(view.tracks, [&](const TrackPoint& point) {
        return std::ranges::binary_search(motion->outliers, point.track_id);
      });
    }
  }
  motion_ = std::move(*motion);
  fault_ = StartFault::kFilter;
  fit->first.navigation.t_ns = key_stamps_ns_.front();
  return fit;
}

}  // namespace covey
