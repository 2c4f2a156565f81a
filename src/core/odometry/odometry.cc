#include "odometry/odometry.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "covey/error.h"
#include "filter/seconds.h"
#include "odometry/stage.h"

namespace covey {
namespace {

/// After a longer gap in the IMU, the rotation is too uncertain for a linear update.
constexpr double kLongestImuGapS = 0.5;

/// The filter refines so small an error of that offset by itself.
constexpr double kRefinableOffsetS = 0.015;
/// A first speed whose sigma exceeds this share of it is tried again, for at most this long.
constexpr double kVagueSpeedShare = 0.7;
constexpr double kLongestRetryS = 0.5;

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
      queue_(given_.imu_intrinsics),
      front_end_(given_.cameras, options),
      clock_search_(given_.time_offset_s, options.find_time_offset && options.refined.time_offset),
      driver_(given_.imu, options) {}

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
  queue_.add_imu(sample);
  if (phase_ == Phase::kIdle) queue_.imu().forget_before(sample.t_ns - kMaxWaitNs);
}

bool Odometry::step() {
  if (phase_ == Phase::kIdle) return false;
  while (const std::optional<int64_t> stamp_ns = again_.empty() ? queue_.next_frame_ns() : again_.front().t_ns) {
    const int64_t t_ns = *stamp_ns + nanoseconds(state_.time_offset_s);
    const bool is_past = phase_ == Phase::kRunning && t_ns < state_.navigation.t_ns + (slots().empty() ? 0 : 1);
    if (!is_past && !queue_.imu().reaches(t_ns)) break;
    const bool is_new = again_.empty();
    frame_ = is_new ? queue_.pop_frame() : std::move(again_.front());
    if (!is_new) again_.pop_front();
    if (is_past) continue;
    predictor_.forget();
    clock_search_.add_imu(queue_.pass_until(t_ns));
    if (!is_new) driver_.set_conditions({queue_.noise_bounds(), front_end_.sigma_px()});
    if (is_new && !track(t_ns)) continue;
    const bool has_new_pose = phase_ == Phase::kStarting ? try_to_start(t_ns, is_new) : run(t_ns);

    int64_t needed_ns = clock_search_.needed_ns(t_ns);
    if (!starter_.frames().empty()) needed_ns = std::min(needed_ns, starter_.frames().front().t_ns);
    queue_.imu().forget_before(std::min(needed_ns, frame_ns_ = t_ns));
    if (!has_new_pose || !again_.empty() || state_.navigation.t_ns <= pose_ns_) continue;
    pose_ns_ = state_.navigation.t_ns;
    return true;
  }
  return false;
}

bool Odometry::track(int64_t t_ns) {
  const Matrix3d R_before_now =
      frame_ns_ == INT64_MIN ? Matrix3d::Identity()
                             : integrate_rotation(queue_.imu().between(frame_ns_, t_ns), state_.navigation.gyro_bias);
  const Mount& mount = state_.window.mounts[0];
  const Matrix3d& R_imu_cam = mount.T_imu_cam.rotation;
  front_end_.track(frame_, R_imu_cam.transpose() * R_before_now.transpose() * R_imu_cam);

  driver_.set_conditions({queue_.noise_bounds(), front_end_.sigma_px()});

  std::optional<ImuState> before;
  if (clock_search_.is_open() && phase_ == Phase::kRunning && !guesses_scale()) {
    before = {state_.navigation, navigation_covariance(filter_, state_)};
  }
  const std::optional<double> offset_s = clock_search_.add_frame(frame_, t_ns, before, mount, driver_, queue_);
  return !offset_s || !go_back_with(*offset_s);
}

// All that was made of the last frames is wrong, so the filter goes back to the state before them.
bool Odometry::go_back_with(double offset_s) {
  const std::deque<ClockSearch::Checkpoint>& checkpoints = clock_search_.checkpoints();
  if (checkpoints.empty() || std::abs(offset_s - blank_state_.time_offset_s) < kRefinableOffsetS) return false;
  blank_state_.time_offset_s = offset_s;
  reset();
  if (const std::optional<ImuState>& state = checkpoints.front().state) {
    start_state(filter_, state_, *state, options_.refined);
    phase_ = Phase::kRunning;
  }
  for (const ClockSearch::Checkpoint& checkpoint : checkpoints) again_.push_back(checkpoint.frame);
  frame_ns_ = INT64_MIN;
  return true;
}

bool Odometry::try_to_start(int64_t t_ns, bool is_new) {
  if (front_end_.lacks_image(frame_)) return false;
  begin_stage(Stage::kStart);
  starter_.add(t_ns, frame_, !starter_.frames().empty() && queue_.gap_s(starter_.frames().back().t_ns, t_ns) > 0.1);
  if (!again_.empty()) return false;
  const auto fit = starter_.fit(state_.window.mounts, sigma_px(), queue_.imu(), driver_.imu_noise().noise());
  const double offset_s = blank_state_.time_offset_s + starter_.delay_s();
  if ((is_new && clock_search_.reaches(offset_s) && go_back_with(offset_s)) || !fit) return false;

  // The filter goes over the same frames, and so has a window and landmarks at its first pose.
  driver_.begin(filter_, state_, *fit, starter_.noise_gain(), t_ns);
  for (const Frame& frame : starter_.frames()) {
    const int64_t shift_ns = nanoseconds(state_.time_offset_s - blank_state_.time_offset_s);
    driver_.propagate_to(filter_, state_, queue_,
                         std::clamp(frame.t_ns + shift_ns, state_.navigation.t_ns, queue_.imu().told_ns()));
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
  if (!is_viable(state_.navigation, navigation_covariance(filter_, state_)) || driver_.health().is_contradicted()) {
    reset();
    return false;
  }
  driver_.define_world(filter_, state_, last_pose_);
  clock_search_.forget_checkpoints();
  phase_ = Phase::kRunning;
  return true;
}

bool Odometry::run(int64_t t_ns) {
  last_pose_ = state_.navigation.T_world_imu;
  const double missing_s = queue_.imu().gap_s(state_.navigation.t_ns, t_ns);
  driver_.propagate_to(filter_, state_, queue_, t_ns);
  std::optional<Loss> loss = options_.recover && missing_s > kLongestImuGapS ? Loss::kImuGap : find_loss();
  if (!loss) {
    update(frame_);
    diagnosis_.add_frame(
        {t_ns, driver_.health().is_contradicted(), driver_.health().is_unaided(), driver_.noise_ratio(),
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
  if (driver_.health().has_diverged()) return Loss::kContradicted;
  if (driver_.health().is_stuck()) return Loss::kVague;
  if (is_viable(state_.navigation, navigation_covariance(filter_, state_), usual_range_m().value_or(INFINITY)))
    return std::nullopt;
  if (driver_.health().is_contradicted()) return Loss::kContradicted;
  return driver_.health().status() == Status::kCoasting ? Loss::kUnaided : Loss::kBrokeDown;
}

bool Odometry::confirm() {
  const std::optional<Loss> loss = find_loss();
  if (loss) give_up(*loss);
  return !loss;
}

void Odometry::give_up(Loss loss) {
  diagnosis_.add_loss(loss);
  if (last_pose_) last_pose_ = std::exchange(T_restart_present_, {}) * *last_pose_;
  clock_search_.forget_checkpoints();
  reset();
}

void Odometry::reset() {
  filter_.marginalize(state_.first_col, state_.end_col() - state_.first_col);
  state_ = blank_state_;
  starter_.clear();
  driver_.clear();
  phase_ = Phase::kStarting;
}

void Odometry::update(const Frame& frame) {
  if (!driver_.update(filter_, state_, frame, front_end_.lacks_image(frame))) diagnosis_.add_failed_update();
  front_end_.drop(driver_.features().rejected());
}

Calibration Odometry::calibration() const {
  Calibration learned = given_;
  learned.imu = driver_.imu_noise().noise();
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
  summary.samples_dropped = queue_.dropped();
  summary.resets = resets();
  summary.status = status();
  summary.imu_gaps = queue_.imu().gaps();
  summary.imu_filled_s = queue_.fills().total_s();
  summary.failed_updates = diagnosis_.failed_updates();
  summary.contradicted_frames = diagnosis_.contradicted_frames();
  summary.pixel_sigma_px = sigma_px();
  summary.trouble = diagnosis_.trouble(phase_ == Phase::kStarting ? std::optional(starter_.fault()) : std::nullopt);
}

Estimate Odometry::estimate() const {
  return driver_.estimate_of(state_.navigation, navigation_covariance(filter_, state_), status());
}

std::optional<Estimate> Odometry::latest() {
  // Any working camera has given a frame by then.
  constexpr int64_t kCoastingAfterNs = 1'000'000'000;
  if (!has_pose()) return std::nullopt;
  const ImuState& state = predictor_.predict(filter_, state_, queue_.imu(), driver_.imu_noise().noise());
  if (!is_viable(state.navigation, state.covariance, usual_range_m().value_or(INFINITY))) return std::nullopt;
  const bool is_stale = state.navigation.t_ns - state_.navigation.t_ns > kCoastingAfterNs;
  return driver_.estimate_of(state.navigation, state.covariance, is_stale ? Status::kCoasting : status());
}

}  // namespace covey
