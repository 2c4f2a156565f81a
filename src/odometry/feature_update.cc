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
/// At rest a track is taken to be this far away, where it tells about turning and nothing else.
constexpr double kHorizonM = 1e3;

}  // namespace

void FeatureUpdate::append_rows(std::span<Track> tracks, const FrameContext& frame, Rows& rows) {
  finished_.clear();
  rejected_.clear();
  due_.clear();
  for (Track& track : tracks) {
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

bool FeatureUpdate::is_plausible(const PixelRows& pixel, int landmark_col) const {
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
  return pixel.residual.dot(innovation.inverse() * pixel.residual) < chi_square_gate(2);
}

void FeatureUpdate::append_landmark_rows(Track& track, const FrameContext& frame, Rows& rows) {
  const int col = body_.landmark_col(track.landmark);
  const bool visible =
      track.seen_in(frame.newest_slot) &&
      linearize(body_.window, track.unused(), body_.landmark(track.landmark), frame.sigma_px, track_rows_);
  track.used = track.size();
  if (!visible) return end_landmark(track);

  ++track.misses;
  for (const PixelRows& pixel : track_rows_.pixels) {
    if (!is_plausible(pixel, col)) continue;
    track.misses = 0;
    pixel.append_to(rows, body_.window_col());
    rows.add_block(col, 3) = pixel.point;
  }
  if (track.misses >= kMaxMisses) {
    rejected_.push_back(track.id);
    end_landmark(track);
  }
}

void FeatureUpdate::end_landmark(Track& track) {
  filter_.marginalize(body_.landmark_col(track.landmark), 3);
  body_.landmarks[track.landmark].reset();
  track.landmark = kNoSlot;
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
  // At rest, a baseline is mostly the filter's own error, and so is a depth from it.
  const bool has_depth = range_error < (frame.at_rest ? kMaxLandmarkRangeError / 2 : kMaxRangeError);
  if (!has_depth && !frame.at_rest) return false;
  const Vector3d point = has_depth ? found->point : rays_.back().origin + kHorizonM * rays_.back().direction;

  const std::span<const Observation> observations = track.unused();
  track.used = track.size();
  if (!linearize(window, observations, {point, point}, frame.sigma_px, track_rows_)) return true;
  split_by_landmark(track_rows_, landmark_rows_);
  const int col = body_.window_col();
  if (!null_rows_.is_plausible(track_rows_, landmark_rows_,
                               filter_.covariance().block(col, col, window.size(), window.size()))) {
    if (++track.misses > 1) rejected_.push_back(track.id);
    return true;
  }
  track.misses = 0;
  null_rows_.add(track_rows_, landmark_rows_);

  const bool stays = track.seen_in(frame.newest_slot) && !frame.at_rest && range_error < kMaxLandmarkRangeError;
  if (has_depth && !(stays && start_landmark(track, point))) finished_.push_back({&track, observations, point});
  return true;
}

// Delayed initialization: the three landmark rows define the new variable, and the rest update the state as usual.
bool FeatureUpdate::start_landmark(Track& track, const Vector3d& point) {
  const auto free = std::ranges::find_if(body_.landmarks, [](const auto& landmark) { return !landmark; });
  if (free == body_.landmarks.end()) return false;
  solve_for_landmark(landmark_rows_, landmark_error_);
  *free = Landmark{point + landmark_error_.offset, point};
  track.landmark = static_cast<int>(free - body_.landmarks.begin());
  filter_.assign(body_.landmark_col(track.landmark), landmark_error_.window, body_.window_col(), landmark_error_.noise);
  return true;
}

}  // namespace covey
