#include "odometry/feature_update.h"

#include <Eigen/LU>
#include <algorithm>

#include "filter/chi_square.h"

namespace covey {
namespace {

constexpr size_t kMinPixels = 3;
constexpr int kMaxMisses = 3;
constexpr double kMinRangeM = 0.1;
/// The uncertainty of a range, as a share of it, up to which rows are linear enough: for one use, and for a landmark
/// that stays in the state.
constexpr double kMaxRangeError = 0.3;
constexpr double kMaxLandmarkRangeError = 0.1;
/// At rest with no guessed ranges, a track is taken to be this far away, where it tells about turning and nothing else.
constexpr double kHorizonM = 1e3;
/// A landmark of the map is taken up again only if its pixel is predicted to within this many times the pixel noise.
constexpr double kMaxRecallSigmas = 20;
constexpr double kRefoundSigmaPx = 0.7;

bool passes(const PixelRows& pixel, const Eigen::Matrix2d& innovation) {
  return pixel.residual.dot(innovation.inverse() * pixel.residual) < chi_square_gate(2);
}

}  // namespace

void FeatureUpdate::append_rows(std::span<Track> tracks, const FrameContext& frame, Rows& rows) {
  finished_.clear();
  rejected_.clear();
  due_.clear();
  counts_ = {};
  for (Track& track : tracks) {
    const auto is_leaving = [&](const Observation& o) { return o.slot == frame.leaving_slot; };
    if (frame.lacks_image && !is_leaving(track.observations.back()) &&
        std::ranges::none_of(track.unused(), is_leaving)) {
      continue;  // It waits for the next image.
    }
    if (track.landmark == kNoSlot && track.seen_in(frame.newest_slot)) recall(track, frame);
    if (track.landmark != kNoSlot) {
      append_landmark_rows(track, frame, rows);
    } else if (track.unused().size() >= kMinPixels &&
               (!track.seen_in(frame.newest_slot) || track.unused().front().slot == frame.leaving_slot)) {
      due_.push_back(&track);
    }
  }
  std::ranges::sort(due_, {}, [](const Track* track) { return std::pair(-std::ssize(track->unused()), -track->id); });

  null_rows_.clear(body_.window.size());
  int budget = options_.msckf_features;
  for (Track* track : due_) {
    if (finish(*track, frame) && track->landmark == kNoSlot && --budget == 0) break;
  }
  null_rows_.append_to(rows, body_.window_col());
}

Eigen::Matrix2d FeatureUpdate::innovation_of(const PixelRows& pixel, int landmark_col) const {
  constexpr int kSize = kPoseSize + kMountSize + 3;
  Eigen::Matrix<double, 2, kSize> H;
  H << pixel.clone, pixel.mount, pixel.point;
  const auto P = filter_.covariance();
  const int clone_col = body_.window_col() + pixel.clone_col;
  const int mount_col = body_.window_col() + pixel.mount_col;
  Eigen::Matrix2d innovation = Eigen::Matrix2d::Identity();
  int i = 0;
  for (const auto& [first, cols] : {std::pair(clone_col, kPoseSize), {mount_col, kMountSize}, {landmark_col, 3}}) {
    for (int col = first; col < first + cols; ++col, ++i) {
      const Vector2d hp = pixel.clone.lazyProduct(P.col(col).segment<kPoseSize>(clone_col)) +
                          pixel.mount.lazyProduct(P.col(col).segment<kMountSize>(mount_col)) +
                          pixel.point * P.col(col).segment<3>(landmark_col);
      innovation += hp * H.col(i).transpose();
    }
  }
  return innovation;
}

// The landmark's error is correlated with the state as it should be, so this closes a loop with no approximation. It
// is left to the team's update, which holds matches against each other, where one match alone could not be checked.
void FeatureUpdate::recall(Track& track, const FrameContext& frame) {
  const int slot = map_.dormant_slot_of(track);
  if (slot == kNoSlot || track.unused().size() < 2 ||
      !linearize(body_.window, track.unused(), body_.landmark(slot), frame.sigma_px, track_rows_)) {
    return;
  }
  for (const PixelRows* pixel : {&track_rows_.pixels.front(), &track_rows_.pixels.back()}) {
    const Eigen::Matrix2d innovation = innovation_of(*pixel, body_.landmark_col(slot));
    if (!passes(*pixel, innovation) || innovation.determinant() > std::pow(kMaxRecallSigmas, 4)) return;
  }
  // A corner that is found anew is not quite the same point. An id names the point itself.
  if (track.landmark_id == kNoLandmark) {
    const double range_m = (body_.landmark(slot).position - body_.navigation.T_world_imu.translation).norm();
    const double sigma_m = kRefoundSigmaPx * range_m / body_.window.mounts[0].camera.focal_px();
    filter_.covariance().diagonal().segment<3>(body_.landmark_col(slot)).array() += sigma_m * sigma_m;
  }
  map_.wake(slot, track);
}

void FeatureUpdate::append_landmark_rows(Track& track, const FrameContext& frame, Rows& rows) {
  const int col = body_.landmark_col(track.landmark);
  const bool visible =
      track.seen_in(frame.newest_slot) &&
      linearize(body_.window, track.unused(), body_.landmark(track.landmark), frame.sigma_px, track_rows_);
  track.used = track.size();
  if (!visible) return end_landmark(track, track.misses == 0);

  ++track.misses;
  for (const PixelRows& pixel : track_rows_.pixels) {
    // The covariance can only lower the statistic, so most pixels pass without it.
    if (!passes(pixel, Eigen::Matrix2d::Identity()) && !passes(pixel, innovation_of(pixel, col))) continue;
    track.misses = 0;
    pixel.append_to(rows, body_.window_col());
    rows.add_block(col, 3) = pixel.point;
  }
  ++(track.misses == 0 ? counts_.passed : counts_.failed);
  if (track.misses == 0) map_.count_sighting(track.landmark);
  if (track.misses >= kMaxMisses) {
    rejected_.push_back(track.id);
    end_landmark(track, false);
  }
}

void FeatureUpdate::end_landmark(Track& track, bool is_sound) {
  const int forgotten = map_.release(track, is_sound && !body_.landmark(track.landmark).is_guess);
  if (forgotten != kNoSlot) filter_.forget_landmark(body_, forgotten);
}

bool FeatureUpdate::finish(Track& track, const FrameContext& frame) {
  const Window& window = body_.window;
  rays_.clear();
  for (int i = track.used; i < track.size(); ++i) {
    const Pose T_world_cam = window.T_world_cam(track.observations[i].slot, track.observations[i].camera);
    rays_.push_back({T_world_cam.translation, T_world_cam.rotation * track.bearings[i]});
  }
  const auto found = triangulate(rays_);
  const double sigma_rad = frame.sigma_px / window.mounts[0].camera.focal_px();
  const double range_error = found && found->range_m > kMinRangeM ? sigma_rad / found->parallax_rad : INFINITY;
  // At rest, one camera's baseline is mostly the filter's own error, and so is a depth from it.
  const bool is_stereo = std::ranges::any_of(track.unused(), [](const Observation& o) { return o.camera > 0; });
  const bool has_baseline = is_stereo || !frame.at_rest;
  const bool has_depth = range_error < (has_baseline ? kMaxRangeError : kMaxLandmarkRangeError / 2);
  if (!has_depth && (!frame.at_rest || has_guesses(options_))) return false;
  const Vector3d point = has_depth ? found->point : rays_.back().origin + kHorizonM * rays_.back().direction;

  const std::span<const Observation> observations = track.unused();
  track.used = track.size();
  if (!linearize(window, observations, {point, point}, frame.sigma_px, track_rows_)) return true;
  split_by_landmark(track_rows_, landmark_rows_);
  const int col = body_.window_col();
  if (!null_rows_.is_plausible(track_rows_, landmark_rows_,
                               filter_.covariance().block(col, col, window.size(), window.size()))) {
    ++counts_.failed;
    if (++track.misses > 1) rejected_.push_back(track.id);
    return true;
  }
  ++counts_.passed;
  track.misses = 0;
  null_rows_.add(track_rows_, landmark_rows_);

  const bool stays = track.seen_in(frame.newest_slot) && has_baseline && range_error < kMaxLandmarkRangeError;
  if (has_depth && !(stays && start_landmark(track, point))) finished_.push_back({&track, observations, point});
  return true;
}

// Delayed initialization: the three landmark rows define the new variable, and the rest update the state as usual.
bool FeatureUpdate::start_landmark(Track& track, const Vector3d& point) {
  if (!map_.assign_slot(track)) return false;
  solve_for_landmark(landmark_rows_, landmark_error_);
  body_.landmarks[track.landmark] = Landmark{point + landmark_error_.offset, point};
  filter_.assign(body_.landmark_col(track.landmark), landmark_error_.window, body_.window_col(), landmark_error_.noise);
  return true;
}

}  // namespace covey
