#include "odometry/odometry.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <cmath>
#include <utility>

#include "covey/error.h"
#include "filter/drift.h"
#include "filter/seconds.h"
#include "odometry/stage.h"

namespace covey {
namespace {

/// After a longer gap in the IMU, the rotation is too uncertain for a linear update.
constexpr double kLongestImuGapS = 0.5;

/// Across a stretch that a logger made up, the readings are taken to be as poor as in a gap of at most this length.
constexpr double kLongestFillGapS = 0.2;
/// The search for the offset of the clocks takes less motion than this to decide.
constexpr double kCheckpointsS = 3;
/// The filter refines so small an error of that offset by itself.
constexpr double kRefinableOffsetS = 0.015;
/// A first speed whose sigma exceeds this share of it is tried again, for at most this long.
constexpr double kVagueSpeedShare = 0.7;
constexpr double kLongestRetryS = 0.5;
/// A filter knows its speed well this long after a start in motion.
constexpr double kSettlingS = 2;

Calibration validated(const Calibration& calibration) {
  validate(calibration);
  if (calibration.cameras.size() > 2) {
    throw InputError(fmt::format("the calibration has {} cameras; give one or two", calibration.cameras.size()));
  }
  return calibration;
}

RobotState with_room(RobotState state, int variable_cols) {
  state.variable_cols = variable_cols;
  return state;
}

Estimate estimate_of(const Navigation& state, const ConstMatrixRef& covariance, Status status,
                     const std::optional<SteadyStart>& steady_start) {
  Estimate estimate{
      state.t_ns, state.T_world_imu, state.velocity, covariance.topLeftCorner<kPoseSize, kPoseSize>(), {}};
  estimate.status = status;
  const Eigen::Matrix<double, 3, 6> jacobian = own_velocity_jacobian(state);
  const Eigen::Matrix<double, 3, 6> half =
      jacobian.lazyProduct(covariance.block<6, 6>(Navigation::kRotation, Navigation::kRotation));
  estimate.own_velocity_covariance = half.lazyProduct(jacobian.transpose());
  if (steady_start) steady_start->widen(estimate);
  return estimate;
}

auto navigation_covariance(const Filter& filter, const RobotState& robot_state) {
  return ConstMatrixRef(
      filter.covariance().block(robot_state.first_col, robot_state.first_col, Navigation::kSize, Navigation::kSize));
}

}  // namespace

Odometry::Odometry(Filter& filter, const Calibration& calibration, const OdometryOptions& options)
    : options_(options),
      given_(validated(calibration)),
      filter_(filter),
      // The oldest pose stays for the update that it leaves after.
      state_(filter.add_state(with_room(
          make_state(given_, options.refined, options.window + 1, options.slam_features + options.map_landmarks),
          options.variable_cols))),
      blank_state_(state_),
      inverse_intrinsics_{given_.imu_intrinsics.gyro.inverse(), given_.imu_intrinsics.accel.inverse()},
      imu_noise_(given_.imu, options.learn_imu_noise),
      front_end_(given_.cameras, options),
      offset_search_(given_.time_offset_s),
      keyframes_(options.window + 1, options.keyframes),
      features_(filter, state_, keyframes_, pixel_noise_, options) {}

void Odometry::require_idle() const {
  if (phase_ != Phase::kIdle) throw InputError("the robot has started already; make a new one to start again");
}

void Odometry::start() {
  require_idle();
  phase_ = Phase::kStarting;
}

void Odometry::start_from(const InitialState& state) {
  require_idle();
  start_state(filter_, state_, known_state(state, options_.refined), options_.refined);
  phase_ = Phase::kRunning;
}

void Odometry::add_imu(const ImuSample& sample) {
  if (!sample.gyro.allFinite() || !sample.accel.allFinite()) {
    throw InputError(fmt::format("the IMU sample at {} ns is not finite; leave it out", sample.t_ns));
  }
  const Vector3d accel = inverse_intrinsics_.accel * sample.accel;
  const Vector3d gyro = inverse_intrinsics_.gyro * (sample.gyro - given_.imu_intrinsics.gyro_by_accel * accel);
  if (!imu_.add({sample.t_ns, gyro, accel})) ++samples_dropped_;
  if (phase_ == Phase::kIdle) imu_.forget_before(sample.t_ns - kMaxWaitNs);
}

void Odometry::add_frame(Frame frame) { samples_dropped_ += waiting_.add(std::move(frame), state_.window.mounts); }

bool Odometry::step() {
  if (phase_ == Phase::kIdle) return false;
  while (const std::optional<int64_t> stamp_ns = again_.empty() ? waiting_.next_ns() : again_.front().t_ns) {
    const int64_t t_ns = *stamp_ns + nanoseconds(state_.time_offset_s);
    const bool is_past = phase_ == Phase::kRunning && t_ns < state_.navigation.t_ns + (slots().empty() ? 0 : 1);
    if (!is_past && !imu_.reaches(t_ns)) break;
    const bool is_new = again_.empty();
    frame_ = is_new ? waiting_.pop() : std::move(again_.front());
    if (!is_new) again_.pop_front();
    if (is_past) continue;
    predictor_.forget();
    learn_from_imu(t_ns);
    if (is_new && !track(t_ns)) continue;
    const bool has_new_pose = phase_ == Phase::kStarting ? try_to_start(t_ns, is_new) : run(t_ns);

    int64_t needed_ns = checkpoints_.empty() ? t_ns : t_ns - nanoseconds(kCheckpointsS + 2 * OffsetSearch::kReachS);
    if (!starter_.frames().empty()) needed_ns = std::min(needed_ns, starter_.frames().front().t_ns);
    imu_.forget_before(std::min(needed_ns, frame_ns_ = t_ns));
    if (!has_new_pose || !again_.empty() || state_.navigation.t_ns <= pose_ns_) continue;
    pose_ns_ = state_.navigation.t_ns;
    return true;
  }
  return false;
}

// Later samples must not count, or the estimate would depend on how late the frame came.
void Odometry::learn_from_imu(int64_t t_ns) {
  for (const ImuSample& sample : imu_.news_until(t_ns)) {
    if (!fills_.add(sample)) imu_noise_.add_imu(sample);
    if (options_.find_time_offset) offset_search_.add_imu(sample);
  }
}

bool Odometry::track(int64_t t_ns) {
  const Matrix3d R_before_now = frame_ns_ == INT64_MIN
                                    ? Matrix3d::Identity()
                                    : integrate_rotation(imu_.between(frame_ns_, t_ns), state_.navigation.gyro_bias);
  const Mount& mount = state_.window.mounts[0];
  const Matrix3d& R_imu_cam = mount.T_imu_cam.rotation;
  front_end_.track(frame_, R_imu_cam.transpose() * R_before_now.transpose() * R_imu_cam);

  if (!options_.find_time_offset || !options_.refined.time_offset || !offset_search_.is_open()) {
    checkpoints_.clear();
    return true;
  }
  begin_stage(Stage::kStart);
  checkpoints_.push_back({tracks_of(frame_, frame_.t_ns), std::nullopt});
  if (phase_ == Phase::kRunning && !guesses_scale()) {
    checkpoints_.back().state = {state_.navigation, navigation_covariance(filter_, state_)};
  }
  while (seconds(frame_.t_ns - checkpoints_.front().frame.t_ns) > kCheckpointsS) checkpoints_.pop_front();
  if (fills_.length_after_s(t_ns - nanoseconds(2 * OffsetSearch::kReachS)) > 0) return true;
  const std::optional<double> offset_s =
      offset_search_.add_frame(frame_.t_ns, frame_.views[0].tracks, mount, sigma_px(), imu_noise_.white().gyro_density);
  return offset_search_.is_open() || !go_back_with(offset_s.value_or(given_.time_offset_s));
}

// All that was made of the last frames is wrong, so the filter goes back to the state before them.
bool Odometry::go_back_with(double offset_s) {
  if (checkpoints_.empty() || std::abs(offset_s - blank_state_.time_offset_s) < kRefinableOffsetS) return false;
  blank_state_.time_offset_s = offset_s;
  reset();
  if (const std::optional<ImuState>& state = checkpoints_.front().state) {
    start_state(filter_, state_, *state, options_.refined);
    phase_ = Phase::kRunning;
  }
  for (const Checkpoint& checkpoint : checkpoints_) again_.push_back(checkpoint.frame);
  frame_ns_ = INT64_MIN;
  return true;
}

double Odometry::gap_s(int64_t from_ns, int64_t to_ns) const {
  return std::max(imu_.gap_s(from_ns, to_ns), std::min(fills_.length_after_s(from_ns), kLongestFillGapS));
}

bool Odometry::try_to_start(int64_t t_ns, bool is_new) {
  if (front_end_.lacks_image(frame_)) return false;
  begin_stage(Stage::kStart);
  starter_.add(t_ns, frame_, !starter_.frames().empty() && gap_s(starter_.frames().back().t_ns, t_ns) > 0.1);
  if (!again_.empty()) return false;
  const auto fit = starter_.fit(state_.window.mounts, sigma_px(), imu_, imu_noise_.noise());
  const double offset_s = blank_state_.time_offset_s + starter_.delay_s();
  const bool is_in_reach = std::abs(offset_s - given_.time_offset_s) < OffsetSearch::kReachS;
  if ((is_new && is_in_reach && go_back_with(offset_s)) || !fit) return false;

  // The filter goes over the same frames, and so has a window and landmarks at its first pose.
  if (starter_.noise_gain() > 1) pixel_noise_ = PixelNoise(starter_.noise_gain() * sigma_px());
  start_state(filter_, state_, fit->first, options_.refined);
  tie_velocity_to_camera(filter_, state_);
  if (!fit->rests) {
    const int64_t settled_ns = t_ns + nanoseconds(kSettlingS);
    rest_.expect_motion_until(settled_ns);
    steady_start_ = {state_.navigation.T_world_imu.translation, fit->guesses_scale,
                     fit->guesses_scale ? INT64_MIN : settled_ns};
  }
  for (const Frame& frame : starter_.frames()) {
    const int64_t shift_ns = nanoseconds(state_.time_offset_s - blank_state_.time_offset_s);
    propagate_to(std::clamp(frame.t_ns + shift_ns, state_.navigation.t_ns, imu_.told_ns()));
    update(frame);
  }
  // From a speed that is still mostly error, the filter can settle on a wrong scale. A few more frames often help.
  const double speed_variance = estimate().own_velocity_covariance.trace();
  if (!first_fit_ns_) first_fit_ns_ = t_ns;
  if (!fit->rests && !guesses_scale() && usual_range_m() &&
      speed_variance > std::pow(kVagueSpeedShare * state_.navigation.velocity.norm(), 2) &&
      seconds(t_ns - *first_fit_ns_) < kLongestRetryS) {
    Starter kept = std::move(starter_);
    starter_ = {};
    reset();
    starter_ = std::move(kept);
    return false;
  }
  first_fit_ns_.reset();
  starter_.clear();
  if (!is_viable(state_.navigation, navigation_covariance(filter_, state_)) || health_.is_contradicted()) {
    reset();
    return false;
  }
  const Pose& pose = state_.navigation.T_world_imu;
  anchor_world(filter_, state_);
  // The pose that defines a world has no error in it, but a covariance must have an inverse.
  move_to_world(last_pose_ ? drift_between(pose, *last_pose_) : Pose{Matrix3d::Identity(), -pose.translation},
                Eigen::Vector4d(1e-6, 1e-6, 1e-6, 1e-8).asDiagonal());
  if (steady_start_) steady_start_->origin = pose.translation;
  propagated_pose_ = pose;
  phase_ = Phase::kRunning;
  return true;
}

bool Odometry::run(int64_t t_ns) {
  last_pose_ = state_.navigation.T_world_imu;
  const double missing_s = imu_.gap_s(state_.navigation.t_ns, t_ns);
  propagate_to(t_ns);
  std::optional<Loss> loss = options_.recover && missing_s > kLongestImuGapS ? Loss::kImuGap : find_loss();
  if (!loss) {
    update(frame_);
    diagnosis_.add_frame(
        {t_ns, health_.is_contradicted(), health_.is_unaided(), pixel_noise_.measured_px() / front_end_.sigma_px(),
         log_so3(state_.window.mounts[0].T_imu_cam.rotation * given_.cameras[0].T_imu_cam.rotation.transpose())
             .norm()});
    loss = find_loss();
  }
  if (loss) give_up(*loss);
  return !loss && state_.navigation.T_world_imu.translation.allFinite() &&
         navigation_covariance(filter_, state_).allFinite();
}

std::optional<Loss> Odometry::find_loss() const {
  if (!options_.recover) return std::nullopt;
  if (health_.has_diverged()) return Loss::kContradicted;
  if (health_.is_stuck()) return Loss::kVague;
  if (is_viable(state_.navigation, navigation_covariance(filter_, state_), usual_range_m().value_or(INFINITY)))
    return std::nullopt;
  if (health_.is_contradicted()) return Loss::kContradicted;
  return health_.status() == Status::kCoasting ? Loss::kUnaided : Loss::kBrokeDown;
}

bool Odometry::confirm() {
  const std::optional<Loss> loss = find_loss();
  if (loss) give_up(*loss);
  return !loss;
}

void Odometry::move_to_world(const Pose& T_new_old, const Eigen::Matrix4d& covariance) {
  covey::move_to_world(filter_, state_, T_new_old, covariance);
  if (steady_start_) steady_start_->origin = T_new_old * steady_start_->origin;
  rest_.forget_spot();
  checkpoints_.clear();
}

void Odometry::give_up(Loss loss) {
  diagnosis_.add_loss(loss);
  if (last_pose_) last_pose_ = std::exchange(T_restart_present_, {}) * *last_pose_;
  checkpoints_.clear();
  reset();
}

void Odometry::reset() {
  filter_.marginalize(state_.first_col, state_.end_col() - state_.first_col);
  state_ = blank_state_;
  starter_.clear();
  keyframes_.clear();
  table_.clear();
  features_.clear();
  imu_noise_.forget_updates();
  propagator_ = {};
  rest_ = {};
  pixel_noise_ = {};
  health_ = {};
  steady_start_.reset();
  phase_ = Phase::kStarting;
}

void Odometry::propagate_to(int64_t t_ns) {
  begin_stage(Stage::kPropagate);
  if (keyframes_.leaving() != kNoSlot) table_.forget(keyframes_.leaving());
  const int64_t from_ns = state_.navigation.t_ns;
  const double gap = gap_s(from_ns, t_ns);
  propagator_.propagate_and_clone(filter_, state_, imu_.between(from_ns, t_ns),
                                  noise_across_gap(imu_noise_.noise(), gap), noise_across_gap(imu_noise_.white(), gap),
                                  keyframes_.add(t_ns));
  propagated_pose_ = state_.navigation.T_world_imu;
  if (steady_start_ && t_ns > steady_start_->settled_ns && propagator_.acceleration().norm() > kSteadyAcceleration) {
    steady_start_->hand_over(filter_, state_);
    steady_start_.reset();
  }
}

void Odometry::update(const Frame& frame) {
  begin_stage(Stage::kFeatures);
  const Window& window = state_.window;
  for (int camera = 0; camera < window.cameras(); ++camera) {
    table_.observe(frame.views[camera].tracks, keyframes_.newest(), camera, window.mounts[camera].camera);
  }
  keyframes_.choose_leaving(window, table_.tracks(), sigma_px());
  rows_.clear();
  FrameContext context{.sigma_px = sigma_px(), .lacks_image = front_end_.lacks_image(frame)};
  const RestDetector::View rest_view{keyframes_, table_.tracks(), sigma_px(), features_.usual_inverse_range(),
                                     imu_noise_.noise().accel_density};
  context.at_rest = options_.detect_rest && rest_.detect(filter_, state_, rest_view, rows_);
  features_.append_rows(table_.tracks(), context, rows_);
  begin_stage(Stage::kUpdate);
  imu_noise_.before_update(filter_, state_);
  const bool failed = !filter_.update(rows_);
  if (failed) diagnosis_.add_failed_update();
  imu_noise_.after_update(filter_, state_);
  if (context.at_rest && !usual_range_m()) rest_.hold_in_place(filter_, state_, rest_view);
  pixel_noise_.learn();
  features_.settle_landmarks();
  front_end_.drop(features_.rejected());
  health_.add({state_.navigation.t_ns, frame.views[0].tracks.size(), features_.counts(), context.at_rest, failed});
}

double Odometry::sigma_px() const {
  const double least_px = front_end_.sigma_px();
  return options_.learn_pixel_noise ? std::clamp(pixel_noise_.effective_px(), least_px, 8 * least_px) : least_px;
}

std::optional<double> Odometry::usual_range_m() const {
  const double inverse_range = features_.usual_inverse_range();
  return inverse_range > 0 ? std::optional(1 / inverse_range) : std::nullopt;
}

Calibration Odometry::calibration() const {
  Calibration learned = given_;
  learned.imu = imu_noise_.noise();
  learned.imu_intrinsics.gyro *= state_.imu_axes.gyro.inverse();
  learned.imu_intrinsics.accel *= state_.imu_axes.accel.inverse();
  learned.time_offset_s = state_.time_offset_s;
  for (size_t i = 0; i < learned.cameras.size(); ++i) {
    const Mount& mount = state_.window.mounts[i];
    CameraCalibration& camera = learned.cameras[i];
    camera.T_imu_cam = mount.T_imu_cam;
    camera.readout_s = mount.readout_s;
    std::copy_n(mount.camera.parameters.data(), 4, camera.intrinsics.begin());
    std::copy_n(mount.camera.parameters.data() + 4, 4, camera.distortion.begin());
  }
  return learned;
}

void Odometry::summarize(RobotSummary& summary) const {
  summary.samples_dropped = samples_dropped_;
  summary.resets = resets();
  summary.status = status();
  summary.imu_gaps = imu_gaps();
  summary.imu_filled_s = fills_.total_s();
  summary.failed_updates = diagnosis_.failed_updates();
  summary.contradicted_frames = diagnosis_.contradicted_frames();
  summary.pixel_sigma_px = sigma_px();
  summary.trouble = diagnosis_.trouble(phase_ == Phase::kStarting ? std::optional(starter_.fault()) : std::nullopt);
}

Estimate Odometry::estimate() const {
  return estimate_of(state_.navigation, navigation_covariance(filter_, state_), status(), steady_start_);
}

std::optional<Estimate> Odometry::latest() {
  // Any working camera has given a frame by then.
  constexpr int64_t kCoastingAfterNs = 1'000'000'000;
  if (!has_pose()) return std::nullopt;
  const ImuState& state = predictor_.predict(filter_, state_, imu_, imu_noise_.noise());
  if (!is_viable(state.navigation, state.covariance, usual_range_m().value_or(INFINITY))) return std::nullopt;
  const bool is_stale = state.navigation.t_ns - state_.navigation.t_ns > kCoastingAfterNs;
  return estimate_of(state.navigation, state.covariance, is_stale ? Status::kCoasting : status(), steady_start_);
}

}  // namespace covey
