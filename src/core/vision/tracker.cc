#include "vision/tracker.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "covey/error.h"
#include "vision/corners.h"
#include "vision/epipolar.h"
#include "vision/stereo.h"

namespace covey {
namespace {

constexpr float kRefillBelow = 0.93F;  // Of the tracks wanted.
// Beyond these, a track takes its present patch as its anchor. That keeps the error that it has, so it is put off.
constexpr float kMostStretch = 2.5F;
constexpr float kMostShrink = 0.6F;
/// A sound track's step is several times as exact as this.
constexpr float kEpipolarPx = 0.7F;
/// Well within what an anchor's alignment reaches in two steps.
constexpr float kSureDoubtPx = 0.7F;
constexpr float kReach = 1.5F;          // A search reaches at least about this many times the doubt.
constexpr float kGyroSigmaRad = 0.01F;  // Over one frame, with an unknown bias and time offset.
/// Fewer tracks cannot outvote a wrong one.
constexpr size_t kFewestForEpipolar = 20;
/// These hold a clean one 99 times in 100 if a third of the tracks are wrong.
constexpr size_t kDirectionGuesses = 8;

/// The singular values of `shape`, larger first.
std::pair<float, float> stretches(const Matrix2f& shape) {
  const float similar = Vector2f(shape(0, 0) + shape(1, 1), shape(1, 0) - shape(0, 1)).norm() / 2;
  const float skewed = Vector2f(shape(0, 0) - shape(1, 1), shape(1, 0) + shape(0, 1)).norm() / 2;
  return {similar + skewed, similar - skewed};
}

}  // namespace

class Tracker::Impl {
  struct Track {
    int64_t id = 0;
    int anchor = 0;  ///< Index of its anchor.
    PatchPose placement;
    Vector3d bearing;
    std::optional<Vector2f> parallax_px;  ///< Its last step, less what rotation explained.
    float surprise_px = 0;                ///< How far that step was from the one predicted.

    // Of the image in hand:
    std::optional<PatchPose> turned;  ///< Where rotation alone puts it, and how that warps its last image.
    int first_level = 0;
    std::optional<AnchorFit> fit;
  };

 public:
  Impl(const Camera& camera, const TrackerOptions& options, Mask mask)
      : whole_camera_(camera),
        reduction_(options.reduction_of(camera)),
        camera_(camera.reduced_by(reduction_)),
        options_(options),
        mask_(std::move(mask).reduced_by(reduction_)) {
    if (options.features < 1) {
      throw InputError(fmt::format("tracker.features is {}; it must be positive", options.features));
    }
  }

  std::span<const TrackPoint> track(const Image& image, const Matrix3d& R_now_before, float step_ratio) {
    before_.build(image, whole_camera_, reduction_);  // First, so that a refused image changes nothing.
    std::swap(before_, now_);
    for (Track& track : tracks_) {
      if (track.parallax_px) *track.parallax_px *= step_ratio;
    }
    search(R_now_before);
    advance();
    reject_off_epipolar(R_now_before);
    refill();
    points_.clear();
    for (const Track& track : tracks_) points_.push_back(now_.in_image(track.id, track.placement.centre));
    return points_;
  }

  std::span<const TrackPoint> match_in(StereoMatcher& matcher, const Image& image) {
    std::vector<StereoMatcher::Corner> corners;
    corners.reserve(tracks_.size());
    for (const Track& track : tracks_) {
      corners.push_back({track.id, &anchors_[track.anchor], track.placement, track.bearing});
    }
    return matcher.match(now_, corners, image);
  }

  [[nodiscard]] const Pyramid& pyramid() const { return now_; }

  void drop(int64_t track_id) {
    const auto found = std::ranges::lower_bound(tracks_, track_id, {}, &Track::id);
    if (found == tracks_.end() || found->id != track_id) return;
    free_anchors_.push_back(found->anchor);
    tracks_.erase(found);
  }

 private:
  /// Looks for a track `parallax_px` away from where rotation puts it.
  [[nodiscard]] std::optional<AnchorFit> find(const Track& track, const PatchPose& turned, const Vector2f& parallax_px,
                                              int top_level) const {
    const PatchPose guess{turned.centre + parallax_px, turned.shape};
    if (!camera_.contains(guess.centre.cast<double>())) return std::nullopt;
    const Vector2f centre = follow(before_, track.placement.centre, now_, guess, top_level);
    auto fit = anchors_[track.anchor].align(now_, {centre, turned.shape * track.placement.shape});
    if (!fit || !fit->is_sound(camera_) || !mask_.allows(fit->placement.centre)) return std::nullopt;
    return fit;
  }

  /// The parallax of the nearest track that has been found in this image.
  [[nodiscard]] std::optional<Vector2f> parallax_near(const Vector2f& pixel) const {
    std::optional<Vector2f> parallax_px;
    float nearest = std::numeric_limits<float>::max();
    for (const Track& other : tracks_) {
      const float squared = (other.placement.centre - pixel).squaredNorm();
      if (!other.fit || !other.turned || squared >= nearest) continue;
      nearest = squared;
      parallax_px = other.fit->placement.centre - other.turned->centre;
    }
    return parallax_px;
  }

  void search(const Matrix3d& R_now_before) {
    const int top_level = now_.levels() - 1;
    const auto farthest_px = static_cast<float>(2 << top_level);
    for (Track& track : tracks_) track.fit.reset();
    // A search starts only as coarse as predictions have been wrong: this track's last, and this image's so far.
    // Older tracks come first, so a new one can start from a neighbour's parallax.
    float recent_surprise_px = farthest_px;
    for (Track& track : tracks_) {
      anchors_[track.anchor].prefetch();
      track.turned = transfer(camera_, track.bearing, R_now_before, camera_, R_now_before * track.bearing);
      if (!track.turned) continue;
      const auto known_px = track.parallax_px ? track.parallax_px : parallax_near(track.placement.centre);
      const Vector2f parallax_px = known_px.value_or(Vector2f::Zero());
      const float doubt_px = track.parallax_px ? std::max(track.surprise_px, recent_surprise_px) : farthest_px;
      track.first_level = std::clamp(std::ilogb(kReach * doubt_px + 1), 1, top_level);
      // The anchor's own alignment reaches a prediction that is this good.
      if (doubt_px < kSureDoubtPx) track.fit = find(track, *track.turned, parallax_px, 0);
      if (!track.fit) track.fit = find(track, *track.turned, parallax_px, track.first_level);
      if (!track.fit) continue;
      track.surprise_px = (track.fit->placement.centre - track.turned->centre - parallax_px).norm();
      recent_surprise_px += (track.surprise_px - recent_surprise_px) / 4;
    }
    // The lost get the other kind of search: coarse levels mislead beside borders and nearer objects.
    for (Track& track : tracks_) {
      if (track.fit || !track.turned) continue;
      const auto parallax_px = parallax_near(track.placement.centre);
      if (parallax_px) track.fit = find(track, *track.turned, *parallax_px, track.first_level > 1 ? 1 : top_level);
    }
  }

  /// Whether the points in `taken_` lie closer round this one than in an even spread.
  [[nodiscard]] bool is_crowded(const Vector2f& pixel) const {
    const float share_px2 = static_cast<float>(camera_.width * camera_.height) / static_cast<float>(options_.features);
    const auto is_near = [&](const Vector2f& other) { return (other - pixel).squaredNorm() < share_px2; };
    return static_cast<double>(std::ranges::count_if(taken_, is_near)) > M_PI;
  }

  /// Moves the tracks that were found, pairing their old rays with the new, and ends the others.
  void advance() {
    pairs_.clear();
    taken_.clear();
    keep_tracks([this](Track& track) {
      if (!track.fit || !track.turned) return false;
      track.placement = track.fit->placement;
      const auto bearing = camera_.bearing(track.placement.centre.cast<double>());
      if (!bearing) return false;
      const auto [most, least] = stretches(track.placement.shape);
      // As the camera recedes, no track leaves the image. They would all end up in its middle.
      if (least < kMostShrink && is_crowded(track.placement.centre)) return false;
      taken_.push_back(track.placement.centre);
      if (most > kMostStretch || least < kMostShrink) {
        anchors_[track.anchor] = FirstPatch(now_, track.placement.centre);
        track.placement.shape.setIdentity();
      }
      pairs_.push_back({track.bearing.cast<float>(), bearing->cast<float>()});
      track.bearing = *bearing;
      track.parallax_px = track.placement.centre - track.turned->centre;
      return true;
    });
  }

  [[nodiscard]] static float cost(RayPairs& pairs, const TwoViews& views, float most_rad) {
    return pairs.errors_rad(views).abs().min(most_rad).sum();
  }

  /// With the rotation known, two pairs give a direction: it lies in both of their epipolar planes.
  [[nodiscard]] TwoViews guess_views(RayPairs& pairs, const Matrix3f& rotation, float tolerance_rad) const {
    const auto normal = [&](size_t i) { return (rotation * pairs_[i].first).cross(pairs_[i].second).normalized(); };
    TwoViews best{rotation};
    float least_cost = std::numeric_limits<float>::max();
    for (size_t k = 0; k < kDirectionGuesses; ++k) {
      const size_t i = k * pairs_.size() / (2 * kDirectionGuesses);
      const TwoViews guess{rotation, normal(i).cross(normal(i + pairs_.size() / 2)).normalized()};
      if (guess.direction.squaredNorm() < 0.5F) continue;
      const float guess_cost = cost(pairs, guess, tolerance_rad);
      if (guess_cost < least_cost) std::tie(least_cost, best) = std::pair(guess_cost, guess);
    }
    return best;
  }

  /// Ends the tracks whose last step does not fit the motion of the rest.
  void reject_off_epipolar(const Matrix3d& R_now_before) {
    if (pairs_.size() < kFewestForEpipolar) return;
    const auto limit_rad = static_cast<float>(kEpipolarPx / camera_.focal_px());
    const RotationPrior gyro{R_now_before.cast<float>(), Vector3f::Constant(kGyroSigmaRad)};
    // Starting tight resists a moving object, starting loose forgives the gyro; the better fit is kept.
    RayPairs pairs(pairs_);
    const TwoViews tight = pairs.refine(guess_views(pairs, gyro.mean, limit_rad), gyro, limit_rad / 2, 3);
    TwoViews loose = guess_views(pairs, gyro.mean, 4 * limit_rad);
    for (const float scale : {8.0F, 3.0F, 1.0F}) loose = pairs.refine(loose, gyro, scale * limit_rad, 2);
    const bool is_tight_better = cost(pairs, tight, limit_rad / 2) < cost(pairs, loose, limit_rad / 2);
    const auto errors_rad = pairs.errors_rad(is_tight_better ? tight : loose);

    // Where most tracks fit poorly (a rolling shutter, a rough calibration) the limit follows them.
    std::vector<float> errors;
    errors.reserve(pairs_.size());
    for (const float error_rad : errors_rad) errors.push_back(std::abs(error_rad));
    const auto middle = errors.begin() + std::ssize(errors) / 2;
    std::nth_element(errors.begin(), middle, errors.end());
    const float worst_rad = std::max(limit_rad, 6 * *middle);
    Eigen::Index i = 0;
    keep_tracks([&](const Track&) { return !(std::abs(errors_rad[i++]) > worst_rad); });
  }

  void refill() {
    if (static_cast<float>(tracks_.size()) >= kRefillBelow * static_cast<float>(options_.features)) return;
    taken_.clear();
    for (const Track& track : tracks_) taken_.push_back(track.placement.centre);
    for (const Vector2f& corner : detector_.detect(now_, taken_, options_.features, mask_)) {
      const auto bearing = camera_.bearing(corner.cast<double>());
      if (!bearing || !mask_.allows(corner)) continue;
      Track& track = tracks_.emplace_back();
      track.id = next_id_++;
      track.placement.centre = corner;
      track.bearing = *bearing;
      if (free_anchors_.empty()) {
        track.anchor = static_cast<int>(anchors_.size());
        anchors_.emplace_back(now_, corner);
      } else {
        track.anchor = free_anchors_.back();
        free_anchors_.pop_back();
        anchors_[track.anchor] = FirstPatch(now_, corner);
      }
    }
  }

  /// Calls `keep` once on each track, in order, and ends those for which it is false.
  template <typename Keep>
  void keep_tracks(Keep keep) {
    size_t kept = 0;
    for (Track& track : tracks_) {
      if (keep(track)) {
        tracks_[kept++] = track;
      } else {
        free_anchors_.push_back(track.anchor);
      }
    }
    tracks_.resize(kept);
  }

  Camera whole_camera_;
  int reduction_;
  Camera camera_;  ///< Of the reduced images, whose pixels are meant everywhere here.
  TrackerOptions options_;
  Mask mask_;
  Pyramid before_;
  Pyramid now_;
  CornerDetector detector_;
  std::vector<Track> tracks_;        ///< By rising id.
  std::vector<FirstPatch> anchors_;  ///< Apart from the tracks, so that ending one moves little memory.
  std::vector<int> free_anchors_;
  int64_t next_id_ = 0;

  std::vector<RayPair> pairs_;  ///< Parallel to the tracks, between advance and reject_off_epipolar.
  std::vector<Vector2f> taken_;
  std::vector<TrackPoint> points_;
};

Tracker::Tracker(const Camera& camera, const TrackerOptions& options, Mask mask)
    : impl_(std::make_unique<Impl>(camera, options, std::move(mask))) {}
Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;
Tracker::~Tracker() = default;

std::span<const TrackPoint> Tracker::track(const Image& image, const Matrix3d& R_now_before, double step_ratio) {
  return impl_->track(image, R_now_before, static_cast<float>(step_ratio));
}

std::span<const TrackPoint> Tracker::match_in(StereoMatcher& matcher, const Image& image) {
  return impl_->match_in(matcher, image);
}

const Pyramid& Tracker::pyramid() const { return impl_->pyramid(); }

void Tracker::drop(int64_t track_id) { impl_->drop(track_id); }

}  // namespace covey
