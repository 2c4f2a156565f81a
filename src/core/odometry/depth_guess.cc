#include "odometry/depth_guess.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

namespace covey {
namespace {

constexpr size_t kEnoughLandmarks = 20;
/// In sigmas of a pixel, across the window. It leaves a range uncertain by about 15%.
constexpr double kEnoughParallax = 7;

/// Of an inverse range, as a share: from the usual one, and from that of another landmark in view.
struct GuessSigmas {
  double first, next;
};
constexpr GuessSigmas kFreeSigmas{0.7, 0.5};
constexpr GuessSigmas kPinnedSigmas{0.002, 0.002};
constexpr double kKnownRangeSigma = 0.05;

/// The parallax of the last seconds' motion, in sigmas of a pixel, that frees guesses and that pins them again.
constexpr double kMotionMemoryS = 3;
constexpr double kFreeingParallax = 4;
constexpr double kPinningParallax = 3;

constexpr double kGentleSpeed = 0.03;
constexpr double kFenceFactor = 2.5;
constexpr double kFenceSigma = 1;
constexpr double kNearestGuessM = 0.2;
constexpr double kFarthestGuessM = 300;

}  // namespace

InverseRangeStep::InverseRangeStep(const Vector3d& sight_before, const Vector3d& sight_after) {
  const double range_m = sight_before.norm();
  const Vector3d along = sight_before / range_m;
  const double step = along.dot(sight_after) / range_m - 1;
  scale = std::clamp(1 / std::max(1 - step, 0.5), kNearestGuessM / range_m, kFarthestGuessM / range_m);
  sight = scale * range_m * (sight_after - step * sight_before).normalized();
  jacobian = exp_so3(along.cross(sight.normalized())) * scale *
             (Matrix3d::Identity() + (scale - 1) * along * along.transpose());
}

Vector3d DepthGuesser::sight_of(int slot, int pose_slot) const {
  return body_.landmark(slot).position - body_.window.clones[pose_slot].T_world_imu.translation;
}

Eigen::RowVectorXd DepthGuesser::range_error_row(int slot, int pose_slot) const {
  const Vector3d sight = sight_of(slot, pose_slot);
  Eigen::RowVectorXd row = Eigen::RowVectorXd::Zero(body_.end_col());
  row.segment<3>(body_.landmark_col(slot)) = sight.transpose() / sight.squaredNorm();
  row.segment<3>(body_.clone_col(pose_slot)) = -sight.transpose() / sight.squaredNorm();
  return row;
}

void DepthGuesser::before_update(int newest_slot, Rows& rows) {
  sights_.clear();
  for (int slot = 0; slot < std::ssize(body_.landmarks); ++slot) {
    const auto& landmark = body_.landmarks[slot];
    if (landmark && landmark->is_guess) sights_.emplace_back(slot, sight_of(slot, newest_slot));
  }
  if (pinned_ || sights_.empty()) return;

  // Where the IMU cannot tell the scale, a far scene and a high speed always fit a little better. This fences them in.
  const auto middle = sights_.begin() + std::ssize(sights_) / 2;
  std::ranges::nth_element(sights_, middle, {}, [](const auto& sight) { return sight.second.squaredNorm(); });
  const double excess = std::log(middle->second.norm() / (kFenceFactor * usual_range_m_));
  if (excess < 0) return;
  rows.add_group(1)[0] = -excess / kFenceSigma;
  rows.add_block(0, body_.end_col()) = range_error_row(middle->first, newest_slot) / kFenceSigma;
}

// The error that the landmark shares with the pose stays as it is, and so a shift or a yaw of everything remains one.
void DepthGuesser::retract(int slot, const Vector3d& sight_before, int newest_slot) {
  const InverseRangeStep step(sight_before, sight_of(slot, newest_slot));
  const Clone& clone = body_.window.clones[newest_slot];
  const Vector3d first_sight = body_.landmark(slot).first_position - clone.first_position;
  const Vector3d yawed = Vector3d::UnitZ().cross(first_sight);
  const int col = body_.landmark_col(slot);
  const int pose_col = body_.clone_col(newest_slot);
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(3, col + 3 - pose_col);
  jacobian.topLeftCorner<3, 3>() = Matrix3d::Identity() - step.jacobian;
  jacobian.block<3, 1>(0, Navigation::kYaw) = step.scale * yawed - step.jacobian * yawed;
  jacobian.topRightCorner<3, 3>() = step.jacobian;
  filter_.assign(col, jacobian, pose_col, Matrix3d::Zero().eval());

  const Vector3d along = step.sight / step.sight.squaredNorm();
  const double variance = along.dot(filter_.difference_covariance(col, pose_col) * along);
  body_.landmarks[slot] = {clone.T_world_imu.translation + step.sight, clone.first_position + step.scale * first_sight,
                           variance > kKnownRangeSigma * kKnownRangeSigma};
}

bool DepthGuesser::follow_motion(const FrameContext& frame) {
  const Window& window = body_.window;
  const int64_t now_ns = body_.navigation.t_ns;
  motion_ *= std::exp(-1e-9 * std::abs(static_cast<double>(now_ns - std::exchange(last_ns_, now_ns))) / kMotionMemoryS);
  motion_ +=
      window.T_world_cam(frame.newest_slot, 0).translation - window.T_world_cam(frame.previous_slot, 0).translation;
  const double parallax = motion_.norm() / usual_range_m_ * window.mounts[0].camera.focal_px() / frame.sigma_px;
  const bool was_pinned = std::exchange(pinned_, parallax < (pinned_ ? kFreeingParallax : kPinningParallax));
  if (pinned_ == was_pinned) return false;
  if (pinned_ || sights_.empty()) return true;

  // The motion so far was measured against ranges that were only guessed, which has bent the velocity and the bias.
  // A brisk start is over too soon for that.
  const Vector3d& velocity = body_.navigation.velocity;
  const double bent = 1 / (1 + velocity.squaredNorm() / (kGentleSpeed * kGentleSpeed));
  const int velocity_col = body_.first_col + Navigation::kVelocity;
  add_outer_product(filter_.covariance().block<3, 3>(velocity_col, velocity_col), velocity,
                    std::pow(bent * kFreeSigmas.first, 2));
  filter_.covariance().diagonal().segment<3>(body_.first_col + Navigation::kAccelBias).array() +=
      std::pow(0.005 + 2 * bent * velocity.norm(), 2);
  return true;
}

bool DepthGuesser::lacks_parallax(std::span<const Track> tracks, const FrameContext& frame) const {
  const Window& window = body_.window;
  const double enough_rad = kEnoughParallax * frame.sigma_px / window.mounts[0].camera.focal_px();
  const Matrix3d R_new_old = window.T_world_cam(frame.newest_slot, 0).rotation.transpose() *
                             window.T_world_cam(frame.leaving_slot, 0).rotation;
  int balance = 0;
  for (const Track& track : tracks) {
    if (track.observations.front().slot != frame.leaving_slot || !track.seen_in(frame.newest_slot)) continue;
    const int newest = track.size() - (track.observations.back().camera == 0 || track.size() == 1 ? 1 : 2);
    balance += (R_new_old * track.bearings.front() - track.bearings[newest]).norm() < enough_rad ? 1 : -1;
  }
  return balance > 0;
}

// Two rows come from the newest pixel, and the third says that the range errs as that of another landmark does.
void DepthGuesser::guess(Track& track, int like_slot, double sigma_px) {
  const Observation& observation = track.observations.back();
  const Pose T_world_cam = body_.window.T_world_cam(observation.slot, observation.camera);
  const double range_m = like_slot == kNoSlot ? usual_range_m_ : sight_of(like_slot, observation.slot).norm();
  const Vector3d point = T_world_cam * (range_m * track.bearings.back());
  body_.landmarks[track.landmark] = Landmark{point, point, true};
  track.used = track.size();

  const int col = body_.landmark_col(track.landmark);
  Eigen::MatrixXd others = Eigen::MatrixXd::Zero(3, body_.end_col());
  Matrix3d own = Matrix3d::Identity();
  TrackRows rows;
  if (linearize(body_.window, {&observation, 1}, body_.landmark(track.landmark), sigma_px, rows)) {
    const PixelRows& pixel = rows.pixels[0];
    others.block<2, kPoseSize>(0, body_.window_col() + pixel.clone_col) = pixel.clone;
    others.block<2, kMountSize>(0, body_.window_col() + pixel.mount_col) = pixel.mount;
    others.row(2) = range_error_row(track.landmark, observation.slot);
    if (like_slot != kNoSlot) others.row(2) -= range_error_row(like_slot, observation.slot);
    const GuessSigmas& sigmas = pinned_ ? kPinnedSigmas : kFreeSigmas;
    others.row(2) /= like_slot == kNoSlot ? sigmas.first : sigmas.next;
    own << pixel.point, others.block<1, 3>(2, col);
    others.block<1, 3>(2, col).setZero();
  }
  const Matrix3d inverse = own.inverse();
  filter_.assign(col, Eigen::MatrixXd(-inverse.lazyProduct(others)), 0, Matrix3d(inverse * inverse.transpose()));
}

void DepthGuesser::add_guesses(std::span<Track> tracks, const FrameContext& frame, LandmarkMap& map) {
  size_t count = ranges_.size();
  int like_slot = count == 0 ? kNoSlot : ranges_[count / 2].second;
  for (Track& track : tracks) {
    if (count == kEnoughLandmarks) break;
    if (track.landmark != kNoSlot || track.misses > 0 || track.unused().empty() || !track.seen_in(frame.newest_slot) ||
        track.observations.front().slot != frame.leaving_slot || !map.assign_slot(track)) {
      continue;
    }
    guess(track, like_slot, frame.sigma_px);
    if (count++ == 0) like_slot = track.landmark;
  }
}

void DepthGuesser::after_update(std::span<Track> tracks, const FrameContext& frame, LandmarkMap& map) {
  for (const auto& [slot, sight] : sights_) {
    if (!pinned_) retract(slot, sight, frame.newest_slot);
  }
  const bool renews = follow_motion(frame);
  ranges_.clear();
  for (Track& track : tracks) {
    if (track.landmark == kNoSlot) continue;
    if (renews && body_.landmark(track.landmark).is_guess) {
      filter_.forget_landmark(body_, map.release(track, false));
    } else {
      ranges_.emplace_back(sight_of(track.landmark, frame.newest_slot).norm(), track.landmark);
    }
  }
  std::ranges::sort(ranges_);
  if (!ranges_.empty()) {
    const auto [range_m, slot] = ranges_[ranges_.size() / 2];
    if (!body_.landmark(slot).is_guess) usual_range_m_ = range_m;
  }
  const bool is_starved =
      ranges_.size() < kEnoughLandmarks && frame.leaving_slot != kNoSlot && lacks_parallax(tracks, frame);
  // It must last, since at the start of a brisk motion parallax is about to come.
  starved_frames_ = is_starved ? starved_frames_ + 1 : 0;
  if (is_starved && (frame.at_rest || starved_frames_ >= std::ssize(body_.window.clones) / 2))
    add_guesses(tracks, frame, map);
}

}  // namespace covey
