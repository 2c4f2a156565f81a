#include "odometry/odometry.h"

#include <fmt/core.h>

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

/// The filter refines so small an error of that offset by itself.
constexpr double kRefinableOffsetS = 0.015;

Calibration validated(const Calibration& calibration) {
  validate(calibration);
  if (calibration.cameras.size() > 2) {
    throw InputError(fmt::format("the calibration has {} cameras; give one or two", calibration.cameras.size()));
  }
  return calibration;
}

Calibration without_masks(Calibration calibration) {
  for (CameraCalibration& camera : calibration.cameras) camera.mask = {};
  return calibration;
}

RobotState with_room(RobotState state, int variable_cols) {
  state.variable_cols = variable_cols;
  return state;
}

}  // namespace

Odometry::Odometry(Filter& filter, const Calibration& calibration, const OdometryOptions& options)
    : options_(options),
      given_(without_masks(validated(calibration))),
      filter_(filter),
      // The oldest pose stays for the update that it leaves after.
      state_(filter.add_state(with_room(
          make_state(given_, options.refined, options.window + 1, options.slam_features + options.map_landmarks),
          options.variable_cols))),
      blank_state_(state_),
      queue_(given_.imu_intrinsics),
      skip_(options.longest_gap_s),
      front_end_(calibration.cameras, options),
      clock_search_(given_.time_offset_s, options.find_time_offset && options.refined.time_offset),
      driver_(given_.imu, options),
      fault_search_(options.refined) {}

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
  if (phase_ == Phase::kIdle) queue_.forget_before(sample.t_ns - kMaxWaitNs);
}

void Odometry::add_wheel(const WheelSample& sample) {
  if (!given_.wheels) throw InputError("the calibration has no wheels; set its `wheels` before making the robot");
  queue_.add_wheel(sample);
}

bool Odometry::step() {
  if (phase_ == Phase::kIdle) return false;
  if (pose_ns_ == state_.navigation.t_ns) T_given_revised_ = {};
  while (const std::optional<int64_t> stamp_ns = again_.empty() ? queue_.next_frame_ns() : again_.front().t_ns) {
    const int64_t t_ns = *stamp_ns + nanoseconds(state_.time_offset_s);
    const bool is_past = phase_ == Phase::kRunning && t_ns < state_.navigation.t_ns + (slots().empty() ? 0 : 1);
    if (!is_past && !queue_.imu().reaches(t_ns)) break;
    const bool is_new = again_.empty();
    Frame frame = is_new ? queue_.pop_frame() : std::move(again_.front());
    if (!is_new) again_.pop_front();
    if (is_past) continue;
    predictor_.forget();
    const std::span<const ImuSample> passed = queue_.pass_until(t_ns);
    clock_search_.add_imu(passed);
    if (recorder_) recorder_->add_imu(passed);
    for (const BadReading& reading : queue_.new_bad_readings()) diagnosis_.add_bad_reading(reading);
    const Matrix3d R_before_now = is_new ? turn_until(t_ns) : Matrix3d::Identity();
    if (is_new && skip(frame, t_ns, R_before_now)) return true;
    skip_.track();
    frame_ = std::move(frame);
    if (!is_new) driver_.set_conditions(conditions());
    if (is_new && !track(t_ns, R_before_now)) continue;
    const bool has_new_pose = phase_ == Phase::kStarting ? try_to_start(t_ns, is_new) : run(t_ns);
    if (recorder_ && again_.empty()) record_frame(frame_, t_ns, has_new_pose);

    int64_t needed_ns = std::min(clock_search_.needed_ns(t_ns), fault_search_.needed_ns(t_ns));
    const std::deque<Frame>& first_frames = initializer_.starter().frames();
    if (!first_frames.empty()) needed_ns = std::min(needed_ns, first_frames.front().t_ns);
    frame_ns_ = t_ns;
    queue_.forget_before(std::min(needed_ns, t_ns - Predictor::kKeptNs));
    if (!has_new_pose || !again_.empty() || state_.navigation.t_ns <= pose_ns_) continue;
    pose_ns_ = state_.navigation.t_ns;
    return true;
  }
  return false;
}

void Odometry::record() {
  if (phase_ != Phase::kIdle) throw InputError("the robot has started already; ask for its keyframes before it starts");
  recorder_.emplace();
}

void Odometry::record_frame(const Frame& frame, int64_t t_ns, bool has_new_pose) {
  if (recorder_->has_had(frame.t_ns)) return;
  Keyframe belief;
  belief.calibration = calibration_without_masks();
  belief.pixel_sigma_px = sigma_px();
  const auto& skipped = skip_.last();
  if (const Navigation& state = skipped ? skipped->state.navigation : state_.navigation; has_new_pose) {
    belief.guess = {
        "", state.T_world_imu, state.velocity, state.gyro_bias, state.accel_bias, status() == Status::kResting, "", {}};
  }
  recorder_->add_frame(frame, t_ns, queue_, skipped ? nullptr : pyramid(), std::move(belief));
}

Matrix3d Odometry::turn_until(int64_t t_ns) {
  if (frame_ns_ == INT64_MIN) return Matrix3d::Identity();
  return integrate_rotation(queue_.imu().between(frame_ns_, t_ns), state_.navigation.gyro_bias);
}

double Odometry::flow_rad(const Matrix3d& R_before_now, int64_t t_ns) const {
  if (!has_pose()) return 0;
  const double shift_m = state_.navigation.velocity.norm() * seconds(t_ns - state_.navigation.t_ns);
  return log_so3(R_before_now).norm() + shift_m / usual_range_m().value_or(INFINITY);
}

// Whatever is amiss, or yet to be learned, gets every frame.
bool Odometry::skip(const Frame& frame, int64_t t_ns, const Matrix3d& R_before_now) {
  // A rolling shutter bends each image in its own way, and such errors do average out over the frames.
  constexpr double kRollingReadoutS = 0.005;
  if (std::abs(state_.window.mounts[0].readout_s) > kRollingReadoutS) return false;
  const int64_t tracked_ns = state_.navigation.t_ns;
  if (!has_pose() || t_ns <= pose_ns_ || pyramid() == nullptr || frame.views[0].image.bytes().empty() ||
      2 * std::ssize(view().tracks) < options_.tracker.features)
    return false;
  const bool is_sure = (status() == Status::kResting || (status() == Status::kTracking && usual_range_m())) &&
                       !is_provisional() && !is_in_doubt() && !driver_.health().has_little_to_go_on();
  const ImuErrors errors = queue_.errors(tracked_ns, t_ns);
  if (!is_sure || errors.turn_rad > 0 || errors.speed_m_s > 0 || queue_.gap_s(tracked_ns, t_ns) > 0 ||
      !skip_.can_wait(tracked_ns, t_ns, flow_rad(R_before_now, t_ns)))
    return false;
  begin_stage(Stage::kPropagate);
  skip_.skip(frame.t_ns, predictor_.predict(filter_, state_, queue_.imu(), driver_.imu_noise().noise(), t_ns));
  pose_ns_ = t_ns;
  if (recorder_) record_frame({frame.t_ns, std::vector<View>(frame.views.size())}, t_ns, true);
  return true;
}

bool Odometry::track(int64_t t_ns, const Matrix3d& R_before_now) {
  const Mount& mount = state_.window.mounts[0];
  const Matrix3d& R_imu_cam = mount.T_imu_cam.rotation;
  const bool has_moved = flow_rad(R_before_now, t_ns) * mount.camera.focal_px() > sigma_px();
  if (front_end_.drop_if_frozen(frame_, has_moved)) diagnosis_.add_frozen_frame(t_ns);
  front_end_.track(frame_, R_imu_cam.transpose() * R_before_now.transpose() * R_imu_cam);

  driver_.set_conditions(conditions());

  std::optional<ImuState> before;
  if (clock_search_.is_open() && phase_ == Phase::kRunning && !driver_.guesses_scale()) {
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
  if (phase_ == Phase::kRunning && !checkpoints.front().state) restart_.interrupt(estimate());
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
  initializer_.add(frame_, parts());
  if (!again_.empty()) return false;
  const std::unique_ptr<Rival> first = initializer_.start(parts(), restart_.origin_at(t_ns));
  const double offset_s = blank_state_.time_offset_s + initializer_.starter().delay_s();
  if ((is_new && clock_search_.reaches(offset_s) && go_back_with(offset_s)) || !first) return false;
  std::move(*first).replace(filter_, state_, driver_);
  restart_.end_start();
  clock_search_.forget_checkpoints();
  diagnosis_.add_start(t_ns);
  phase_ = Phase::kRunning;
  return true;
}

// To a moving camera that knows no range, parallax looks like an error of the gyro.
bool Odometry::can_find_faults() const {
  return options_.find_faults && !initializer_.is_provisional() &&
         (usual_range_m() || driver_.health().status() == Status::kResting);
}

void Odometry::give_way_to(Rival& rival) {
  const Pose before = state_.navigation.T_world_imu;
  std::move(rival).replace(filter_, state_, driver_);
  T_given_revised_ = T_given_revised_ * drift_between(state_.navigation.T_world_imu, before);
  fault_search_.forget_frames();
  clock_search_.forget_checkpoints();
}

bool Odometry::mend(bool is_failing) {
  const std::optional<Finding> finding = fault_search_.try_suspects(queue_, is_failing);
  if (!finding) return false;
  give_way_to(*finding->rival);
  if (recorder_) recorder_->add_change({finding->fault, finding->since_ns});
  driver_.learn_change(finding->fault, finding->size, state_.navigation.t_ns);
  diagnosis_.add_change(finding->fault, finding->size, state_.navigation.t_ns);
  // A later start must not go back to what no longer holds.
  if (finding->fault == Fault::kMount || finding->fault == Fault::kLens)
    blank_state_.window.mounts = state_.window.mounts;
  if (finding->fault == Fault::kClock) blank_state_.time_offset_s = state_.time_offset_s;
  return true;
}

bool Odometry::run(int64_t t_ns) {
  if (const std::unique_ptr<Rival> revised = initializer_.revise(parts())) {
    give_way_to(*revised);
    again_.push_front(std::move(frame_));  // Its instant may have changed.
    return false;
  }
  if (!can_find_faults()) {
    fault_search_.forget_frames();
  } else {
    if (mend(false)) {
      again_.push_front(std::move(frame_));  // Its instant may have changed.
      return false;
    }
    fault_search_.keep(filter_, state_, driver_,
                       {tracks_of(frame_, frame_.t_ns), conditions(), front_end_.lacks_image(frame_)});
  }
  if (initializer_.is_provisional() && !front_end_.lacks_image(frame_)) initializer_.add(frame_, parts());
  restart_.follow(state_.navigation.T_world_imu);
  const double missing_s = queue_.imu().gap_s(state_.navigation.t_ns, t_ns);
  if (!slots().empty()) diagnosis_.add_step(state_.navigation.t_ns, t_ns);
  driver_.propagate_to(filter_, state_, queue_, frame_, t_ns);
  std::optional<Loss> loss = options_.recover && missing_s > kLongestImuGapS ? Loss::kImuGap : find_loss();
  if (!loss) {
    update();
    diagnose();
    loss = find_loss();
  }
  if (loss && mend(true)) loss.reset();
  if (loss) give_up(*loss);
  return !loss && state_.navigation.T_world_imu.translation.allFinite() &&
         navigation_covariance(filter_, state_).allFinite();
}

std::optional<Loss> Odometry::find_loss() const {
  if (!options_.recover) return std::nullopt;
  if (driver_.ride().has_arrived()) return Loss::kCarried;
  if (driver_.health().has_diverged()) return Loss::kContradicted;
  if (driver_.health().is_stuck()) return Loss::kVague;
  if (is_viable(state_.navigation, navigation_covariance(filter_, state_), driver_.viable_range_m(state_)))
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
  initializer_.forget_fault();
  restart_.lose();
  clock_search_.forget_checkpoints();
  reset();
}

void Odometry::reset() {
  filter_.marginalize(state_.first_col, state_.end_col() - state_.first_col);
  state_ = blank_state_;
  initializer_.clear();
  driver_.clear();
  fault_search_.forget_frames();
  phase_ = Phase::kStarting;
}

void Odometry::update() {
  if (!driver_.update(filter_, state_, frame_, front_end_.lacks_image(frame_))) diagnosis_.add_failed_update();
  fault_search_.note(driver_.misfit(), sigma_px());
  // Tracks that disagree with a filter under suspicion may be right.
  if (!fault_search_.is_alarmed()) front_end_.drop(driver_.features().rejected());
}

void Odometry::diagnose() {
  // Errors that last count several times. Where the filter allows for nearly the most that it can, they may be larger.
  constexpr double kSaturatedNoiseRatio = 7.5;
  const double allowed_ratio = sigma_px() / front_end_.sigma_px();
  const Health& health = driver_.health();
  const Matrix3d mount_turn =
      state_.window.mounts[0].T_imu_cam.rotation * given_.cameras[0].T_imu_cam.rotation.transpose();
  diagnosis_.add_frame(
      {.t_ns = state_.navigation.t_ns,
       .is_contradicted = health.is_contradicted(),
       .is_unaided = health.is_unaided(),
       .noise_ratio = std::max(driver_.noise_ratio(), allowed_ratio > kSaturatedNoiseRatio ? allowed_ratio : 0),
       .mount_turn_rad = log_so3(mount_turn).norm(),
       .carried_m = driver_.ride().is_under_way() ? driver_.ride().travelled_m() : 0,
       .time_offset_s = state_.time_offset_s,
       .is_vague = health.has_little_to_go_on(),
       .slipped_s = driver_.wheels().slipped_s()});
}

bool Odometry::is_in_doubt() const {
  const Doubt doubt = diagnosis_.doubt();
  return fault_search_.is_alarmed() || doubt == Doubt::kNoisy || doubt == Doubt::kTurnedMount ||
         doubt == Doubt::kCarried;
}

Calibration Odometry::calibration() const {
  Calibration learned = calibration_without_masks();
  for (size_t i = 0; i < learned.cameras.size(); ++i) learned.cameras[i].mask = front_end_.cameras()[i].mask;
  return learned;
}

Calibration Odometry::calibration_without_masks() const {
  Calibration learned = given_;
  learned.imu = driver_.imu_noise().noise();
  learned.time_offset_s = state_.time_offset_s;
  take_calibration(state_.window.mounts, state_.imu_axes, learned);
  if (const std::optional<WheelModel>& wheels = state_.wheels; wheels && wheels->is_placed)
    learned.wheels = {wheels->T_imu_axle, wheels->speed_scale, wheels->delay_s};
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
  const std::optional<StartFault> fault =
      phase_ == Phase::kStarting ? std::optional(initializer_.starter().fault()) : std::nullopt;
  summary.verdict = phase_ == Phase::kIdle ? Verdict::kNotStarted : diagnosis_.verdict(fault);
  summary.trouble = diagnosis_.trouble(fault);
  summary.trouble_besides_resets = diagnosis_.trouble(fault, false);
  if (phase_ == Phase::kIdle && queue_.next_frame_ns()) {
    summary.trouble = summary.trouble_besides_resets =
        "It has not started, because it was not told to. Call start(), or start_from() with a known state.";
  }
  summary.incidents = diagnosis_.incidents();
}

Estimate Odometry::estimate_of(const ImuState& state, Status status, int64_t frame_stamp_ns) const {
  Estimate estimate = driver_.estimate_of(state.navigation, state.covariance, status);
  estimate.frame_stamp_ns = frame_stamp_ns;
  if (queue_.imu().reaches(estimate.t_ns))
    estimate.turn_rate = state_.imu_axes.corrected(queue_.imu().at(estimate.t_ns)).gyro - estimate.gyro_bias;
  return estimate;
}

Estimate Odometry::estimate() const {
  if (const auto& skipped = skip_.last()) return estimate_of(skipped->state, status(), skipped->stamp_ns);
  return estimate_of({state_.navigation, navigation_covariance(filter_, state_)}, status(), frame_.t_ns);
}

std::optional<Estimate> Odometry::latest() {
  // Any working camera has given a frame by then.
  constexpr int64_t kCoastingAfterNs = 1'000'000'000;
  if (!has_pose()) return std::nullopt;
  const ImuState& state =
      predictor_.predict(filter_, state_, queue_.imu(), driver_.imu_noise().noise(), queue_.imu().newest_ns());
  if (!is_viable(state.navigation, state.covariance, driver_.viable_range_m(state_))) return std::nullopt;
  const bool is_stale = state.navigation.t_ns - state_.navigation.t_ns > kCoastingAfterNs;
  return estimate_of(state, is_stale ? Status::kCoasting : status(), frame_.t_ns);
}

}  // namespace covey
