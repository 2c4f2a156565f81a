#include "odometry/rest.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "filter/chi_square.h"
#include "filter/drift.h"
#include "filter/seconds.h"
#include "start/inertial_fit.h"

namespace covey {
namespace {

/// The fit has six unknowns, and needs twice as many equations to find the noise too.
constexpr size_t kMinRestTracks = 8;
/// A resting camera shows less parallax than this, in sigmas of a pixel; and no track leaps further in one frame.
constexpr double kRestParallaxSigmas = 0.8;
/// Of a pixel. No noise makes a step this long between two frames.
constexpr double kLeapSigmas = 6;
constexpr double kMostScatterSigmas = 4;
/// With no range, nothing else holds the position. So a drone that sways on its legs with its rotors running rests too.
constexpr double kSwayRad = 0.0027;
/// A rest takes this long to show. A pose is tied only once the camera has stayed for as long again, so that a motion
/// that sets in gently does not bend the biases.
constexpr double kShortestRestS = 0.5;
/// The accelerometer misses a shift of this many times its noise density, which is what it drifts in two seconds.
constexpr double kUnfeltShiftGain = 2;
/// After so long a rest the robot is taken to be parked, and its poses are tied at once.
constexpr double kParkedS = 5;
/// A creep that sets in unfelt has a speed of about this many times the accelerometer's noise density.
constexpr double kUnfeltSpeedGain = 10;
/// To end a rest by chance costs more than to end it a frame late, so its tests are this much wider than others.
constexpr double kRestGateGain = 2;
/// Tracks that end sooner than this have not ruled a creep out.
constexpr double kSlowestCreepShowsS = 10;
/// A robot that leaves a rest briskly has measured a range by then.
constexpr double kLongestTakeOffS = 2.5;
/// The test for a creep is made at every frame of a rest that may last for hours.
constexpr double kCreepGateGain = 4;
/// The usual range of a street, which stands in for one that is unknown.
constexpr double kFarM = 20;

Vector3d camera_shift(const Window& window, int old_slot, int new_slot) {
  return window.T_world_cam(new_slot, 0).translation - window.T_world_cam(old_slot, 0).translation;
}

double tolerance_rad_of(const Window& window, const RestDetector::View& view) {
  const double noise_rad = kRestParallaxSigmas * view.sigma_px / window.mounts[0].camera.focal_px();
  return view.usual_inverse_range > 0 ? noise_rad : std::max(noise_rad, kSwayRad);
}

}  // namespace

void append_rest_rows(const RobotState& state, int old_slot, int new_slot, double sigma_m, Rows& rows) {
  const Window& window = state.window;
  rows.add_group(3).head<3>() = -camera_shift(window, old_slot, new_slot) / sigma_m;
  for (const auto& [slot, weight] : {std::pair(new_slot, 1 / sigma_m), std::pair(old_slot, -1 / sigma_m)}) {
    const Matrix3d& R_world_imu = window.clones[slot].T_world_imu.rotation;
    auto block = rows.add_block(state.clone_col(slot), kPoseSize);
    block.topLeftCorner<3, 3>() = weight * Matrix3d::Identity();
    block.topRightCorner<3, 3>() = -weight * skew(R_world_imu * window.mounts[0].T_imu_cam.translation);
    rows.add_block(state.window_col(), 3).topLeftCorner<3, 3>() = weight * R_world_imu;
  }
}

// Fits the flow of an error in the turn, and that of one shift if all points were equally far. Pixel noise averages out
// of the fit, so the test stays sharp with tracks that are noisier than the tolerance.
RestDetector::Parallax RestDetector::fit_parallax(const Matrix3d& turn_covariance) {
  const auto median = flows_.begin() + std::ssize(flows_) / 2;
  std::ranges::nth_element(flows_, median, {}, [](const Flow& flow) { return flow.change.squaredNorm(); });
  const double outlier = 9 * median->change.squaredNorm();
  std::erase_if(flows_, [outlier](const Flow& flow) { return flow.change.squaredNorm() > outlier; });

  Matrix3d information = 1e-9 * Matrix3d::Identity();  // Of the shift, and of the turn alike.
  Vector3d bearings = Vector3d::Zero();
  Vector3d shift_gradient = Vector3d::Zero();
  Vector3d turn_gradient = Vector3d::Zero();
  double energy = 0;
  for (const Flow& flow : flows_) {
    information += Matrix3d::Identity() - flow.bearing * flow.bearing.transpose();
    bearings += flow.bearing;
    shift_gradient += flow.change;
    turn_gradient += flow.bearing.cross(flow.change);
    energy += flow.change.squaredNorm();
  }
  const auto count = static_cast<double>(flows_.size());
  double noise = 0;
  Parallax parallax;
  // The first fit leaves the turn free, and finds the noise by which the second weighs what is known of the turn.
  for (int fit = 0; fit < 2; ++fit) {
    const Matrix3d prior = noise * Matrix3d(turn_covariance + 1e-14 * Matrix3d::Identity()).inverse();
    const Matrix3d turn_inverse = Matrix3d(information + prior).inverse();
    const Matrix3d coupling = -skew(bearings) * turn_inverse;
    const Vector3d gradient = shift_gradient - coupling * turn_gradient;
    const Vector3d shift = Matrix3d(information - coupling * skew(bearings)).inverse() * gradient;
    if (fit == 0) {
      noise = std::max(energy - turn_gradient.dot(turn_inverse * turn_gradient) - shift.dot(gradient), 1e-16) /
              (2 * count - 6);
    }
    parallax = {std::sqrt(shift.dot(information * shift) / count), shift.dot(gradient) / noise, std::sqrt(noise)};
  }
  return parallax;
}

// Each track's flow is from its oldest pixel since then, if that is old enough for slow motion to show.
void RestDetector::find_flows(const Window& window, const View& view, int64_t since_ns, bool stands) {
  const Keyframes& keyframes = view.keyframes;
  const int64_t now_ns = keyframes.stamp_ns(keyframes.newest());
  const int64_t latest_ns = std::max(now_ns - nanoseconds(kShortestRestS), since_ns);
  const double leap_rad = kLeapSigmas * view.sigma_px / window.mounts[0].camera.focal_px();
  flows_.clear();
  for (Track& track : view.tracks) {
    const std::optional<int> now = track.index_in(keyframes.newest());
    if (!now) continue;
    const Vector3d bearing = track.ray(window, *now).direction;
    const std::optional<int> previous = track.index_in(keyframes.previous());
    track.moves =
        stands && (track.moves || (previous && (bearing - track.ray(window, *previous).direction).norm() > leap_rad));
    const auto oldest = std::ranges::find_if(track.observations, [&](const Observation& o) {
      return o.camera == 0 && keyframes.stamp_ns(o.slot) >= since_ns;
    });
    if (track.moves || keyframes.stamp_ns(oldest->slot) > latest_ns) continue;
    flows_.push_back(
        {bearing, bearing - track.ray(window, static_cast<int>(oldest - track.observations.begin())).direction});
  }
}

// Slow motion shows only now and then, so it is taken to go on for half as long again as it took to show.
bool RestDetector::shows_parallax(const Filter& filter, const RobotState& state, const View& view, int first) {
  const int newest = view.keyframes.newest();
  const double tolerance_rad = tolerance_rad_of(state.window, view);
  parallax_ = fit_parallax(filter.difference_covariance(state.clone_col(first) + 3, state.clone_col(newest) + 3));
  if (parallax_.scatter_rad < kMostScatterSigmas * view.sigma_px / state.window.mounts[0].camera.focal_px() &&
      (parallax_.flow_rad < tolerance_rad || parallax_.chi_square < kRestGateGain * chi_square_gate(3))) {
    return false;
  }
  const int64_t now_ns = view.keyframes.stamp_ns(newest);
  moving_until_ns_ = now_ns + (now_ns - view.keyframes.stamp_ns(first)) / 2;
  return true;
}

double RestDetector::far_shift_m(const Parallax& parallax) const {
  return kFarM * std::hypot(parallax.flow_rad, parallax.scatter_rad / std::sqrt(flows_.size()));
}

// Parallax below the tolerance still loosens the tie: by the scene's range, or else by how clearly it shows. But rotors
// that shake the accelerometer do not move the camera, so the tie is never looser than the parallax allows.
double RestDetector::rest_sigma_m(const View& view) const {
  // All ties of a rest share its first pixels, so their errors do not average out below this.
  constexpr double kLeastSeenM = 0.01;
  const double unfelt_m = kUnfeltShiftGain * view.accel_density;
  if (view.usual_inverse_range > 0) return std::hypot(unfelt_m, parallax_.flow_rad / view.usual_inverse_range);
  const double felt_m = unfelt_m * std::sqrt(std::max(parallax_.chi_square / 3, 1.0));
  return flows_.size() < kMinRestTracks ? felt_m : std::min(felt_m, std::max(far_shift_m(parallax_), kLeastSeenM));
}

bool RestDetector::detect(const Filter& filter, const RobotState& state, const View& view, Rows& rows) {
  const Keyframes& keyframes = view.keyframes;
  const std::vector<int>& slots = keyframes.slots();
  const int newest = keyframes.newest();
  const auto age_s = [&](int slot) { return seconds(keyframes.stamp_ns(newest) - keyframes.stamp_ns(slot)); };
  const auto newest_older_than = [&](double least_s) {
    const auto slot = std::find_if(slots.rbegin(), slots.rend(), [&](int s) { return age_s(s) >= least_s; });
    return slot != slots.rend() ? *slot : keyframes.is_full() ? slots.front() : kNoSlot;
  };
  const int newest_col = state.clone_col(newest);
  const double unfelt_m = kUnfeltShiftGain * view.accel_density;
  const auto may_have_stayed_since = [&](int slot) {
    const Vector3d shift = camera_shift(state.window, slot, newest);
    const Matrix3d covariance =
        filter.difference_covariance(state.clone_col(slot), newest_col) + unfelt_m * unfelt_m * Matrix3d::Identity();
    return shift.dot(covariance.inverse() * shift) < kRestGateGain * chi_square_gate(3);
  };
  int first = since_ns_ ? *std::ranges::find_if(slots, [&](int s) { return keyframes.stamp_ns(s) >= *since_ns_; })
                        : newest_older_than(kShortestRestS);
  if (first == kNoSlot) return false;

  bool is_still = !view.is_driven && may_have_stayed_since(first);
  const double unknown_rad =
      view.usual_inverse_range * std::sqrt(filter.difference_covariance(state.clone_col(first), newest_col).trace());
  const bool knows_speed = view.usual_inverse_range > 0 && unknown_rad < tolerance_rad_of(state.window, view);
  // A filter that hardly knows its speed would take any short stretch of a far scene for rest. So the tracks are tested
  // over all the time for which it knows of no motion.
  if (is_still && !since_ns_) {
    for (auto slot = std::ranges::find(slots, first); !knows_speed && slot != slots.begin(); first = *--slot) {
      if (!may_have_stayed_since(*std::prev(slot))) break;
    }
    is_still = view.usual_inverse_range > 0 ||
               has_not_turned(state.window.clones[first].T_world_imu, state.window.clones[newest].T_world_imu);
  }
  if (is_still) {
    const bool stands = since_ns_ || knows_speed;
    find_flows(state.window, view, keyframes.stamp_ns(first), stands);
    is_still = flows_.size() < kMinRestTracks ? stands : !shows_parallax(filter, state, view, first);
  }
  is_still = is_still && keyframes.stamp_ns(newest) > moving_until_ns_;
  if (!since_ns_) began_ns_ = keyframes.stamp_ns(newest);
  since_ns_ = is_still ? std::optional(keyframes.stamp_ns(first)) : std::nullopt;
  if (!is_still) {
    spot_.reset();
    if (creep_.variance_m2 == 0) creep_ = {};
    const int older = newest_older_than(kShortestRestS);
    const bool is_overdue =
        missed_m_ > 0 || (tied_ns_ != INT64_MIN && seconds(keyframes.stamp_ns(newest) - tied_ns_) > kLongestTakeOffS);
    if (view.usual_inverse_range == 0 && is_overdue && !view.is_driven && keyframes.stamp_ns(older) >= tied_ns_)
      bound_shift(filter, state, view, older, rows);
    return false;
  }

  const bool is_parked = seconds(keyframes.stamp_ns(newest) - began_ns_) > kParkedS;
  const int tied = is_parked ? newest : newest_older_than(std::min(kShortestRestS, age_s(first) / 2));
  if (tied != first && keyframes.stamp_ns(tied) > tied_ns_) {
    tied_ns_ = keyframes.stamp_ns(tied);
    append_rest_rows(state, first, tied, rest_sigma_m(view), rows);
  }
  return true;
}

// The shift is the parallax times the scene's range, which is unknown but not endless. Without this, a robot that is
// picked up gently or creeps off has only its IMU, and flies away.
void RestDetector::bound_shift(const Filter& filter, const RobotState& state, const View& view, int first, Rows& rows) {
  // At this pace, a window's parallax gives the tracks a depth.
  constexpr double kClearFlowRad = 0.01;
  const int newest = view.keyframes.newest();
  find_flows(state.window, view, view.keyframes.stamp_ns(first), false);
  if (first == newest || flows_.size() < kMinRestTracks) return;
  const int first_col = state.clone_col(first);
  const int newest_col = state.clone_col(newest);
  const Parallax parallax = fit_parallax(filter.difference_covariance(first_col + 3, newest_col + 3));
  const double sigma_m = far_shift_m(parallax);
  const Vector3d shift = camera_shift(state.window, first, newest);
  const Matrix3d covariance =
      filter.difference_covariance(first_col, newest_col) + sigma_m * sigma_m * Matrix3d::Identity();
  if (!(sigma_m > 0 && shift.dot(covariance.inverse() * shift) < kRestGateGain * chi_square_gate(3))) return;
  tied_ns_ = view.keyframes.stamp_ns(newest);
  append_rest_rows(state, first, newest, std::hypot(sigma_m, kUnfeltShiftGain * view.accel_density), rows);
  const Matrix3d own = filter.difference_covariance(first_col, newest_col);
  const bool may_be_error = shift.dot(own.inverse() * shift) < kRestGateGain * chi_square_gate(3);
  groping_until_ns_ =
      may_be_error && parallax.flow_rad < kClearFlowRad ? tied_ns_ + nanoseconds(2 * kShortestRestS) : INT64_MIN;
  const double gain = 1 - 3 * sigma_m * sigma_m / covariance.trace();
  // What this holds back may be true, and what only a scene beyond half that range would explain may be false.
  const double missed_m = std::max(gain * sigma_m, shift.norm() - sigma_m / 2);
  missed_variance_m2_ = 2 * missed_m_ * missed_m;
  missed_m_ += missed_m;
}

void RestDetector::allow_for_missed_path(Filter& filter, const RobotState& state) {
  if (missed_variance_m2_ == 0) return;
  widen_drift(filter, state,
              std::exchange(missed_variance_m2_, 0) * Eigen::Matrix4d(Eigen::Vector4d(1, 1, 1, 0).asDiagonal()));
}

void RestDetector::mark_spot(const RobotState& state, const View& view) {
  const int newest = view.keyframes.newest();
  spot_ = {view.keyframes.stamp_ns(newest), state.window.T_world_cam(newest, 0).translation, {}};
  for (const Track& track : view.tracks) {
    const std::optional<int> now = track.index_in(newest);
    if (now && !track.moves) spot_->bearings.emplace(track.id, track.ray(state.window, *now).direction);
  }
}

// Over the few seconds of the window, the gyro's bias explains a slow creep as a turn. Since the spot it cannot.
void RestDetector::hold_in_place(Filter& filter, RobotState& state, const View& view) {
  const int newest = view.keyframes.newest();
  const int64_t now_ns = view.keyframes.stamp_ns(newest);
  flows_.clear();
  for (const Track& track : view.tracks) {
    const std::optional<int> now = track.index_in(newest);
    if (!spot_ || !now || track.moves || !spot_->bearings.contains(track.id)) continue;
    const Vector3d bearing = track.ray(state.window, *now).direction;
    flows_.push_back({bearing, bearing - spot_->bearings.at(track.id)});
  }
  if (!spot_) return mark_spot(state, view);

  const int64_t age_ns = now_ns - spot_->t_ns;
  const Vector3d shift = spot_->position - state.window.T_world_cam(newest, 0).translation;
  const bool is_lost = flows_.size() < kMinRestTracks;
  const double speed = kUnfeltSpeedGain * view.accel_density;
  int64_t crept_ns = age_ns;
  bool may_creep = seconds(age_ns) < kSlowestCreepShowsS;
  if (!is_lost) {
    const Parallax parallax = fit_parallax(Matrix3d::Identity());
    may_creep = parallax.flow_rad > tolerance_rad_of(state.window, view) &&
                parallax.chi_square > kCreepGateGain * chi_square_gate(3);
    // However long the rest has been, it cannot have crept further than the parallax shows.
    crept_ns = std::min(age_ns, nanoseconds(kFarM * parallax.flow_rad / speed));
  }
  if (may_creep) {
    if (now_ns > creep_.until_ns) creep_ = {.since_ns = now_ns - crept_ns, .found_ns = now_ns};
    creep_.until_ns = now_ns + 2 * age_ns;
  }
  if (may_creep || is_lost) mark_spot(state, view);
  Eigen::Matrix4d widening = Eigen::Matrix4d::Zero();
  // The first parallax of a take-off looks like a creep since the spot. Only a creep lets the rest go on.
  if (now_ns <= creep_.until_ns && seconds(now_ns - creep_.found_ns) >= kShortestRestS) {
    const double variance_m2 = std::pow(speed * seconds(now_ns - creep_.since_ns), 2);
    widening.diagonal().head<3>().setConstant(std::max(variance_m2 - creep_.variance_m2, 0.0));
    creep_.variance_m2 += widening(0, 0);
  }
  const bool is_tied = tied_ns_ == now_ns;
  move_to_world(filter, state, {Matrix3d::Identity(), is_tied ? shift : Vector3d::Zero()}, widening);
}

}  // namespace covey
