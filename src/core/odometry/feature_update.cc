#include "odometry/feature_update.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "filter/chi_square.h"
#include "filter/landmarks.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// Two pixels leave one row beside the landmark's three, which is too little to gate.
constexpr size_t kMinPixels = 3;
/// A sound landmark fails its 99% gate this often in a row once in a million frames.
constexpr int kMaxMisses = 3;
/// The uncertainty of a depth, as a share of it, up to which a point is worth telling a peer of; up to which it becomes
/// a landmark; and up to which a position in the world is as good as an inverse depth.
constexpr double kMaxRangeError = 0.3;
constexpr double kMaxLandmarkRangeError = 0.15;
constexpr double kMaxPositionRangeError = 0.05;
/// A tracked corner slides over its surface as the view changes: by this share of the pixel noise at each keyframe.
/// A track with a landmark id is of the point itself.
constexpr double kWanderShare = 0.4;
/// All tracks of one window share their second-order error, so it does not average out. It counts this many times,
/// which is the root of their usual number.
constexpr double kSharedErrorGain = 7;
/// While the path is too vague for a landmark, a track may be used again at the next keyframes. It counts with this
/// many times its noise, so that all those uses together weigh no more than one.
constexpr double kProvisionalNoiseGain = 3;
/// The gyro alone holds the rotation for about this long.
constexpr double kLongestWaitWithoutRangeS = 1;
/// A track with this much parallax gives a guess of the usual range.
constexpr double kClearParallaxSigmas = 4;
/// A landmark of the map is taken up again only if its pixel is predicted to within this many times the pixel noise.
constexpr double kMaxRecallSigmas = 20;
/// How far from its first place the detector finds a corner again.
constexpr double kRefoundSigmaPx = 0.7;

double squared_distance(const PixelRows& pixel, const Eigen::Matrix2d& innovation) {
  return pixel.residual.dot(innovation.inverse() * pixel.residual);
}

void sort_longest_first(std::vector<Track*>& tracks) {
  std::ranges::sort(tracks, {}, [](const Track* track) { return std::pair(-std::ssize(track->unused()), -track->id); });
}

/// Of a track's squared residual, the factor from units of the set noise to those of the usual track's. The set noise
/// is kept well above the measured one, to cover errors that last.
double misfit_gain(const FrameContext& frame) {
  // Most sound tracks are within this many times the median track's noise.
  constexpr double kUsualMedians = 1.5;
  // So a track within a third of the set noise never counts as poor.
  constexpr double kMostGain = 10;
  const double usual_px = kUsualMedians * frame.noise.measured_px();
  return usual_px > 0 ? std::clamp(std::pow(frame.sigma_px / usual_px, 2), 1.0, kMostGain) : 1;
}

}  // namespace

void FeatureUpdate::clear() {
  map_.clear();
  movers_ = {};
  range_ = {};
}

void FeatureUpdate::append_rows(std::span<Track> tracks, const FrameContext& frame, Rows& rows) {
  finished_.clear();
  rejected_.clear();
  counts_ = {};
  pace_.next_frame(frame.keyframes, frame.follows_skipped, range_.inverse() > 0);
  std::vector<Track*> due;
  std::vector<Track*> candidates;
  const int newest = frame.keyframes.newest();
  movers_.advance_to(frame.keyframes.stamp_ns(newest));
  const int oldest_leaving = frame.keyframes.has_new_keyframe() ? frame.keyframes.leaving() : kNoSlot;
  for (Track& track : tracks) {
    const int first = track.unused().empty() ? newest : track.unused().front().slot;
    // With no landmark, it is the tracks that hold the camera's rotation, so they do not wait for the window. Only a
    // camera that moves lets them wait after their first use, to gather parallax.
    const bool is_due =
        first == oldest_leaving ||
        ((frame.at_rest || (options_.keyframes && track.used == 0)) && range_.inverse() == 0 &&
         frame.keyframes.has_new_keyframe() &&
         seconds(frame.keyframes.stamp_ns(newest) - frame.keyframes.stamp_ns(first)) > kLongestWaitWithoutRangeS);
    if (frame.lacks_image && !is_due && track.observations.back().slot != frame.keyframes.leaving()) {
      continue;  // It waits for the next image.
    }
    if (track.landmark == kNoSlot && track.seen_in(newest)) recall(track, frame);
    if (track.landmark != kNoSlot) {
      append_landmark_rows(track, frame, rows);
    } else if (frame.at_rest && track.moves) {
      track.used = track.size();
    } else if (track.unused().size() >= kMinPixels && !frame.is_groping && pace_.takes_vio()) {
      (is_due || !track.seen_in(newest) ? due : candidates).push_back(&track);
    }
  }

  null_rows_.clear(frame.state.window.size());
  sort_longest_first(due);
  int budget = options_.msckf_features;
  for (Track* track : due) {
    if (finish(*track, frame, false) && track->landmark == kNoSlot && --budget == 0) break;
  }
  // A window of keyframes takes seconds to renew, which is too long to go without landmarks.
  if (options_.keyframes && frame.keyframes.has_new_keyframe()) {
    sort_longest_first(candidates);
    int wanted = options_.slam_features - map_.tracked();
    for (Track* track : candidates) {
      if (wanted <= 0) break;
      if (finish(*track, frame, true)) --wanted;
    }
  }
  null_rows_.append_to(rows, frame.state.window_col());

  const UsualRange::Seen seen = range_.end_frame();
  counts_.depths = seen.depths;
  counts_.has_parallax = seen.has_parallax;
}

void settle_landmarks(const FrameContext& frame) {
  for (int slot = 0; slot < std::ssize(frame.state.landmarks); ++slot) {
    if (!frame.state.landmarks[slot] || !frame.state.landmark(slot).is_anchored()) continue;
    const int col = frame.state.landmark_col(slot) + 2;
    if (std::sqrt(frame.filter.covariance()(col, col)) <
        kMaxPositionRangeError * frame.state.landmark(slot).coordinates.z()) {
      move_anchor(frame.filter, frame.state, slot, kNoSlot);
    } else if (frame.state.landmark(slot).anchor == frame.keyframes.leaving()) {
      move_anchor(frame.filter, frame.state, slot, frame.keyframes.newest_keyframe());
    }
  }
}

Eigen::Matrix2d FeatureUpdate::innovation_of(const PixelRows& pixel, const FrameContext& frame, int landmark) {
  pixel_rows_.clear();
  append_landmark_pixel(frame.state, landmark, pixel, pixel_rows_);
  return Eigen::Matrix2d::Identity() + pixel_rows_.pair_covariance(frame.filter.covariance());
}

// The landmark's error is correlated with the state as it should be, so this closes a loop with no approximation. It
// is left to the team's update, which holds matches against each other, where one match alone could not be checked.
void FeatureUpdate::recall(Track& track, const FrameContext& frame) {
  const int slot = map_.dormant_slot_of(track);
  if (slot == kNoSlot || track.unused().size() < 2 ||
      !linearize(frame.state.window, track.unused(), frame.state.point_of(slot), frame.sigma_px, track_rows_)) {
    return;
  }
  for (const PixelRows* pixel : {&track_rows_.pixels.front(), &track_rows_.pixels.back()}) {
    const Eigen::Matrix2d innovation = innovation_of(*pixel, frame, slot);
    if (!(squared_distance(*pixel, innovation) < chi_square_gate(2)) ||
        innovation.determinant() > std::pow(kMaxRecallSigmas, 4)) {
      return;
    }
  }
  // A corner that is found anew is not quite the same point. An id names the point itself.
  if (track.landmark_id == kNoLandmark) {
    let_wander(frame.filter, frame.state, slot,
               kRefoundSigmaPx / frame.state.window.mounts[0].camera.reduced_focal_px());
  }
  map_.wake(slot, track);
}

bool FeatureUpdate::judge(const Track& track, const FrameContext& frame, bool passed) {
  ++(passed ? counts_.passed : counts_.failed);
  const Vector3d direction = track.ray(frame.state.window, track.size() - 1).direction;
  movers_.add(track.id, direction, passed);
  return passed && !movers_.surround(track.id, direction);
}

void FeatureUpdate::append_landmark_rows(Track& track, const FrameContext& frame, Rows& rows) {
  const bool is_seen = track.seen_in(frame.keyframes.newest());
  if (is_seen && frame.keyframes.has_new_keyframe() && track.landmark_id == kNoLandmark) {
    let_wander(frame.filter, frame.state, track.landmark,
               kWanderShare * frame.sigma_px / frame.state.window.mounts[0].camera.focal_px());
  }
  if (is_seen && pace_.lets_wait(track.landmark) && track.unused().front().slot == frame.keyframes.newest()) return;
  const HomogeneousPoint point = frame.state.point_of(track.landmark);
  const bool has_waited = is_seen && track.unused().front().slot == frame.keyframes.previous();
  const bool visible = is_seen && linearize(frame.state.window, track.unused(), point, frame.sigma_px, track_rows_);
  track.used = track.size();
  if (!visible) return end_landmark(track, frame, track.misses == 0);

  std::vector<PixelRows>& pixels = track_rows_.pixels;
  for (const PixelRows& pixel : pixels) {
    if (pixel.mount_col == 0) frame.noise.add_pair(std::exchange(track.residual, pixel.residual), pixel.residual);
  }

  size_t passed = 0;
  for (PixelRows& pixel : pixels) {
    // The covariance can only lower the statistic, so most pixels pass without it.
    double distance = pixel.residual.squaredNorm();
    if (distance > 2) distance = squared_distance(pixel, innovation_of(pixel, frame, track.landmark));
    frame.noise.add(distance * frame.sigma_px * frame.sigma_px, 2);
    if (!(distance < chi_square_gate(2))) continue;
    pixel.weigh(track.weigh_in(misfit_gain(frame) * distance, 2));
    pixels[passed++] = pixel;
  }
  pixels.resize(passed);
  track.misses = passed > 0 ? 0 : track.misses + (has_waited ? 2 : 1);

  landmark_pixels_.clear();
  for (auto pixel = pixels.begin(); pixel != pixels.end(); ++pixel) {
    const auto later =
        has_waited ? std::ranges::find(pixel + 1, pixels.end(), pixel->mount_col, &PixelRows::mount_col) : pixels.end();
    if (later == pixels.end()) {
      append_landmark_pixel(frame.state, track.landmark, *pixel, landmark_pixels_);
    } else {
      append_pooled_pixels(frame.state, track.landmark, *pixel, *later, landmark_pixels_);
      pixels.erase(later);
    }
  }
  if (has_waited) ++(track.misses == 0 ? counts_.passed : counts_.failed);  // The verdict is on two frames.
  if (judge(track, frame, track.misses == 0)) {
    rows.append(landmark_pixels_);
    map_.count_sighting(track.landmark);
    const Vector3d camera = frame.state.window.T_world_cam(frame.keyframes.newest(), 0).translation;
    if (point.weight > 0) range_.add_measured(point.weight / point.sight_from(camera).norm());
  }
  if (track.misses >= kMaxMisses) {
    rejected_.push_back(track.id);
    end_landmark(track, frame, false);
  }
}

void FeatureUpdate::end_landmark(Track& track, const FrameContext& frame, bool is_sound) {
  const int forgotten =
      map_.release(frame.state, track, is_sound && !frame.state.landmark(track.landmark).is_anchored());
  if (forgotten != kNoSlot) frame.filter.forget_landmark(frame.state, forgotten);
}

FeatureUpdate::Located FeatureUpdate::locate(const Track& track, const FrameContext& frame) {
  const Window& window = frame.state.window;
  rays_.clear();
  for (int i = track.used; i < track.size(); ++i) rays_.push_back(track.ray(window, i));
  const auto [point, baseline_m] = fit_inverse_depth(rays_);
  const double focal_px = window.mounts[0].camera.focal_px();
  const double pixel_variance = std::pow(frame.sigma_px / focal_px, 2);
  if (std::ranges::any_of(track.unused(), [](const Observation& o) { return o.camera > 0; })) {
    return {point, std::sqrt(pixel_variance) / baseline_m, 0, 0};
  }
  // An error of the path looks like parallax too. At rest, one camera's baseline is nothing else.
  const int first = frame.state.clone_col(track.unused().front().slot);
  const int last = frame.state.clone_col(track.unused().back().slot);
  const Vector3d path = rays_.back().origin - rays_.front().origin;
  const auto P = frame.filter.covariance();
  const Matrix3d turn = skew(path);
  const Matrix3d mixed = turn * (P.block<3, 3>(last + 3, last) - P.block<3, 3>(last + 3, first));
  const Matrix3d shift = frame.filter.difference_covariance(first, last) + 2 * mixed +
                         turn * P.block<3, 3>(last + 3, last + 3) * turn.transpose();
  const double across = std::max(shift.trace() - path.normalized().dot(shift * path.normalized()), 0.0) / 2;
  const double turn_variance = frame.filter.difference_covariance(first + 3, last + 3).trace() / 3;
  const double path_variance = turn_variance + across * std::pow(point.inverse_depth(), 2);
  const double parallax_rad = (rays_.back().direction - rays_.front().direction).norm();
  const bool has_parallax = parallax_rad > kClearParallaxSigmas * std::sqrt(pixel_variance + turn_variance);
  const double guess = has_parallax ? parallax_rad / std::sqrt(path.squaredNorm() + shift.trace()) : 0;
  if (!(baseline_m > 0)) return {point, INFINITY, 0, 0};
  const double depth_sigma =
      std::min(std::sqrt(path_variance) / baseline_m, std::max(point.inverse_depth(), range_.inverse()));
  return {point, std::sqrt(pixel_variance + path_variance) / baseline_m, guess,
          std::sqrt(across) * depth_sigma * focal_px};
}

bool FeatureUpdate::finish(Track& track, const FrameContext& frame, bool only_as_landmark) {
  auto [point, sigma, guess, curvature_px] = locate(track, frame);
  if (!frame.at_rest) range_.add_guess(guess);
  const double measured = point.inverse_depth();
  const double usual = range_.inverse();
  const bool has_depth = sigma < kMaxRangeError * measured;
  const bool only_turns = !has_depth && usual == 0 && frame.at_rest;
  if (only_turns) curvature_px = 0;
  // A far point's depth need not be known, if only it is known to be far.
  const double bent_px = kSharedErrorGain * curvature_px;
  const bool is_linear = bent_px < frame.sigma_px;
  const bool can_stay = is_linear && track.seen_in(frame.keyframes.newest()) &&
                        map_.tracked() < options_.slam_features &&
                        sigma < kMaxLandmarkRangeError * std::max(measured, usual) && measured > -2 * sigma;
  const bool is_provisional =
      only_as_landmark && !is_linear && (has_depth || (guess > 0 && usual > 0 && !frame.at_rest));
  if (!can_stay && !is_provisional && only_as_landmark) return false;

  // The depth at which the rows are linearized decides how much they tell of the camera's shift, and nothing else.
  if (!has_depth && !can_stay) {
    const double trust = usual == 0 ? 0 : usual * usual / (usual * usual + sigma * sigma);
    const Vector3d direction = point.homogeneous().sight_from(rays_.back().origin);
    point = InverseDepthPoint::of({.offset = direction, .weight = 0}, rays_.back().origin);
    point.coordinates.z() = std::max(usual + trust * (measured - usual), 0.0);
  }
  HomogeneousPoint linearized = point.homogeneous();
  if (only_turns) linearized.d_weight.setZero();

  const std::span<const Observation> observations = track.unused();
  if (!is_provisional) track.used = track.size();
  // The gate allows for this track's own errors. Its rows then count for less, as other rows share some of them.
  const double sigma_px = std::hypot(frame.sigma_px, curvature_px);
  if (!linearize(frame.state.window, observations, linearized, sigma_px, track_rows_)) return true;
  split_by_landmark(track_rows_, landmark_rows_);
  const int col = frame.state.window_col();
  const int size = frame.state.window.size();
  const int freedoms = 2 * static_cast<int>(observations.size()) - 3;
  const double distance =
      null_rows_.squared_distance(track_rows_, landmark_rows_, frame.filter.covariance().block(col, col, size, size));
  if (is_linear) frame.noise.add(distance * sigma_px * sigma_px, freedoms);
  const bool is_behind = measured < -4 * sigma;
  const bool passes = !is_behind && distance < chi_square_gate(freedoms);
  if (!is_provisional || !passes) track.misses = passes ? 0 : track.misses + 1;
  if (!passes) track.used = track.size();
  if (track.misses > 1) rejected_.push_back(track.id);
  if (!judge(track, frame, passes)) return true;
  const double weight = is_provisional ? sigma_px / std::hypot(kProvisionalNoiseGain * frame.sigma_px, bent_px)
                                       : sigma_px / std::hypot(frame.sigma_px, bent_px) *
                                             track.weigh_in(misfit_gain(frame) * distance, freedoms);
  for (PixelRows& pixel : track_rows_.pixels) pixel.weigh(weight);
  landmark_rows_.weigh(weight);
  null_rows_.add(track_rows_, landmark_rows_);
  if (is_provisional) return true;
  if (has_depth) range_.add_measured(measured);

  if (can_stay) {
    map_.assign_slot(track);
    solve_for_landmark(landmark_rows_, landmark_error_);
    start_landmark(frame.filter, frame.state, track.landmark, point, landmark_error_,
                   frame.keyframes.newest_keyframe());
  } else if (has_depth) {
    finished_.push_back({&track, observations, point.position()});
  }
  return true;
}

}  // namespace covey
