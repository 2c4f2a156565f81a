#include "odometry/driver.h"

#include "filter/drift.h"
#include "filter/seconds.h"
#include "odometry/seen_turn.h"
#include "odometry/stage.h"

namespace covey {
namespace {

/// Two changes this far apart have nothing to do with each other, and a wander that is not found again dies down.
constexpr double kWanderMemoryS = 60;

/// Linearizing at noisy estimates errs to one side, so that error grows with the distance, where those that the filter
/// knows of grow with its root. Over a short way, the first uncertainty of the calibration covers it.
double bias_variance_m2(double distance_m) {
  // Simulated walks of 3.6 km end up to 0.3% of that too high or low, and up to 0.6% too far.
  constexpr double kBiasShare = 0.002;
  constexpr double kShortWayM = 300;
  return std::pow(kBiasShare * distance_m * distance_m / std::hypot(distance_m, kShortWayM), 2);
}

}  // namespace

Driver::Driver(const ImuNoise& calibrated, const OdometryOptions& options)
    : options_(options),
      least_sigma_px_(options.track_sigma_px),
      imu_noise_(calibrated, options.learn_imu_noise),
      keyframes_(options.window + 1, options.keyframes),
      features_(options) {}

void Driver::clear() {
  keyframes_.clear();
  table_.clear();
  features_.clear();
  imu_noise_.forget_updates();
  propagator_ = {};
  origin_.reset();
  rest_ = {};
  pixel_noise_ = {};
  health_ = {};
  steady_start_.reset();
  bad_reading_ns_.reset();
  ride_ = {};
  wheels_ = {};
  wanders_ = {};
}

void Driver::set_conditions(const Conditions& conditions) {
  imu_noise_.set_bounds(conditions.imu);
  least_sigma_px_ = conditions.least_sigma_px;
  follows_skipped_ = conditions.follows_skipped;
}

void Driver::begin(Filter& filter, RobotState& state, const InertialFit& fit, double noise_gain, int64_t now_ns) {
  // A filter knows its speed well this long after a start in motion.
  constexpr double kSettlingS = 2;
  if (noise_gain > 1) pixel_noise_ = PixelNoise(noise_gain * sigma_px());
  start_state(filter, state, fit.first, options_.refined);
  tie_velocity_to_camera(filter, state);
  if (fit.rests) return;
  const int64_t settled_ns = now_ns + nanoseconds(kSettlingS);
  rest_.expect_motion_until(settled_ns);
  steady_start_ = {state.navigation.T_world_imu.translation, fit.guesses_scale,
                   fit.guesses_scale ? INT64_MIN : settled_ns};
}

void Driver::open(Filter& filter, const RobotState& state, Fault fault, double variance) {
  loosen(filter, state, fault, variance);
  if (fault == Fault::kAccelBias) ride_.suspect(state.navigation);
  if (fault != Fault::kMount && fault != Fault::kLens) return;
  // The window has one camera for all its poses, which the earlier pixels would no longer fit.
  for (Track& track : table_.tracks()) track.used = track.size();
}

void Driver::learn_change(Fault fault, double size, int64_t t_ns) {
  Wander& wander = wanders_[index_of(fault)];
  // A clock that drifts shows only as one small change after another, so the first one counts already.
  if (fault == Fault::kClock && !wander.changed_ns) wander.changed_ns = t_ns - nanoseconds(kWanderMemoryS / 2);
  if (wander.changed_ns && t_ns > *wander.changed_ns && seconds(t_ns - *wander.changed_ns) < kWanderMemoryS) {
    wander.variance_per_s += size * size / seconds(t_ns - *wander.changed_ns);
  }
  wander.changed_ns = t_ns;
}

double Driver::mend_turn(const RobotState& state, const Frame& frame, double sigma_rad,
                         std::vector<ImuSample>& samples) {
  // What a rolling shutter and the lens's errors add to the parallax.
  constexpr double kLeastSigmaRad = 0.01;
  const double dt_s = seconds(samples.back().t_ns - samples.front().t_ns);
  const double parallax_rad = state.navigation.velocity.norm() * dt_s * features_.usual_inverse_range();
  const double seen_sigma_rad = std::hypot(kLeastSigmaRad, parallax_rad);
  if (sigma_rad < seen_sigma_rad || keyframes_.slots().empty()) return sigma_rad;
  const Matrix3d felt = integrate_rotation(samples, state.navigation.gyro_bias);
  const auto seen = seen_turn(state.window.mounts[0], table_, keyframes_.newest(), frame.views[0].tracks, felt);
  if (!seen) return sigma_rad;
  const Vector3d missed = (log_so3(*seen) - log_so3(felt)) / dt_s;
  for (ImuSample& sample : samples) sample.gyro += missed;
  return seen_sigma_rad;
}

void Driver::propagate_to(Filter& filter, RobotState& state, MeasurementQueue& queue, const Frame& frame,
                          int64_t t_ns) {
  begin_stage(Stage::kPropagate);
  if (keyframes_.leaving() != kNoSlot) table_.forget(keyframes_.leaving());
  if (!origin_) origin_ = state.navigation.T_world_imu.translation;
  const int64_t from_ns = state.navigation.t_ns;
  const double dt_s = seconds(t_ns - from_ns);
  const double gap_s = queue.gap_s(from_ns, t_ns);
  std::span<const ImuSample> samples = queue.imu().between(from_ns, t_ns);
  ImuErrors errors = queue.errors(from_ns, t_ns);
  if (errors.speed_m_s > 0) bad_reading_ns_ = t_ns;
  std::vector<ImuSample> mended;
  if (errors.turn_rad > 0) {
    mended.assign(samples.begin(), samples.end());
    errors.turn_rad = mend_turn(state, frame, errors.turn_rad, mended);
    samples = mended;
  }
  const auto widened = [&](ImuNoise noise) {
    if (errors.turn_rad > 0) noise.gyro_density += errors.turn_rad / std::sqrt(dt_s);
    if (errors.speed_m_s > 0) noise.accel_density += errors.speed_m_s / std::sqrt(dt_s);
    return noise_across_gap(noise, gap_s);
  };
  for (const Suspect& suspect : kSuspects) {
    double& variance_per_s = wanders_[index_of(suspect.fault)].variance_per_s;
    if (variance_per_s > 0) loosen(filter, state, suspect.fault, variance_per_s * dt_s);
    variance_per_s *= std::exp(-dt_s / kWanderMemoryS);
  }
  const Navigation before = state.navigation;
  propagator_.propagate_and_clone(filter, state, samples, widened(imu_noise_.noise()), widened(imu_noise_.white()),
                                  keyframes_.add(t_ns));
  propagated_pose_ = state.navigation.T_world_imu;
  if (steady_start_ && t_ns > steady_start_->settled_ns && propagator_.acceleration().norm() > kSteadyAcceleration) {
    steady_start_->hand_over(filter, state);
    steady_start_.reset();
  }
  have_wheels_failed_ = state.wheels && !wheels_.update(filter, state, before, keyframes_.newest(), queue.wheel());
}

bool Driver::update(Filter& filter, RobotState& state, const Frame& frame, bool lacks_image) {
  begin_stage(Stage::kFeatures);
  const Window& window = state.window;
  for (int camera = 0; camera < window.cameras(); ++camera) {
    table_.observe(frame.views[camera].tracks, keyframes_.newest(), camera, window.mounts[camera].camera);
  }
  keyframes_.choose_leaving(window, table_.tracks(), sigma_px());
  rows_.clear();
  FrameContext context{filter, state, keyframes_, pixel_noise_, sigma_px(), false, lacks_image};
  const RestDetector::View rest_view{keyframes_,
                                     table_.tracks(),
                                     sigma_px(),
                                     features_.usual_inverse_range(),
                                     imu_noise_.noise().accel_density,
                                     wheels_.drive(state.navigation.t_ns)};
  context.at_rest = options_.detect_rest && rest_.detect(filter, state, rest_view, rows_);
  context.follows_skipped = follows_skipped_;
  context.is_groping = rest_.is_groping(state.navigation.t_ns);
  features_.append_rows(table_.tracks(), context, rows_);
  begin_stage(Stage::kUpdate);
  imu_noise_.before_update(filter, state);
  const Navigation propagated = state.navigation;
  const bool succeeded = filter.update(rows_);
  ride_.follow(propagated, state.navigation);
  imu_noise_.after_update(filter, state);
  if (context.at_rest && !usual_range_m()) rest_.hold_in_place(filter, state, rest_view);
  rest_.allow_for_missed_path(filter, state);
  misfit_ = pixel_noise_.learn();
  settle_landmarks(context);
  const auto failing = std::ranges::count_if(
      table_.tracks(), [this](const Track& track) { return track.misses > 0 && track.seen_in(keyframes_.newest()); });
  health_.add({state.navigation.t_ns, frame.views[0].tracks.size(), features_.counts(), context.at_rest, !succeeded,
               usual_range_m().has_value(), context.is_groping, static_cast<size_t>(failing)});
  return succeeded && !have_wheels_failed_;
}

void Driver::define_world(Filter& filter, RobotState& state, const std::optional<Pose>& last_pose) {
  const Pose& pose = state.navigation.T_world_imu;
  anchor_world(filter, state);
  // The pose that defines a world has no error in it, but a covariance must have an inverse.
  move_to_world(filter, state,
                last_pose ? drift_between(pose, *last_pose) : Pose{Matrix3d::Identity(), -pose.translation},
                Eigen::Vector4d(1e-6, 1e-6, 1e-6, 1e-8).asDiagonal());
  if (steady_start_) steady_start_->origin = pose.translation;
  origin_ = pose.translation;
  rest_.forget_spot();
  propagated_pose_ = pose;
}

Estimate Driver::estimate_of(const Navigation& state, const ConstMatrixRef& covariance, Status status) const {
  Estimate estimate{
      state.t_ns, state.T_world_imu, state.velocity, covariance.topLeftCorner<kPoseSize, kPoseSize>(), {}};
  estimate.status = status;
  estimate.gyro_bias = state.gyro_bias;
  estimate.accel_bias = state.accel_bias;
  const Eigen::Matrix<double, 3, 6> jacobian = own_velocity_jacobian(state);
  const Eigen::Matrix<double, 3, 6> half =
      jacobian.lazyProduct(covariance.block<6, 6>(Navigation::kRotation, Navigation::kRotation));
  estimate.own_velocity_covariance = half.lazyProduct(jacobian.transpose());
  if (steady_start_) steady_start_->widen(estimate);
  ride_.widen(estimate);
  wheels_.widen(estimate);
  if (origin_)
    estimate.covariance.diagonal().head<3>().array() +=
        bias_variance_m2((state.T_world_imu.translation - *origin_).norm());
  return estimate;
}

double Driver::sigma_px() const {
  return options_.learn_pixel_noise ? std::clamp(pixel_noise_.effective_px(), least_sigma_px_, 8 * least_sigma_px_)
                                    : least_sigma_px_;
}

double Driver::viable_range_m(const RobotState& state) const {
  // A few frames give a velocity.
  constexpr double kGraceS = 0.5;
  if (bad_reading_ns_ && seconds(state.navigation.t_ns - *bad_reading_ns_) < kGraceS) return INFINITY;
  return usual_range_m().value_or(INFINITY);
}

std::optional<double> Driver::usual_range_m() const {
  const double inverse_range = features_.usual_inverse_range();
  return inverse_range > 0 ? std::optional(1 / inverse_range) : std::nullopt;
}

}  // namespace covey
