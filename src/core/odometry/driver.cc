#include "odometry/driver.h"

#include "filter/drift.h"
#include "filter/seconds.h"
#include "odometry/stage.h"

namespace covey {
namespace {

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
      conditions_{{}, options.track_sigma_px},
      imu_noise_(calibrated, options.learn_imu_noise),
      keyframes_(options.window + 1, options.keyframes),
      features_(options) {}

void Driver::clear() {
  keyframes_.clear();
  table_.clear();
  features_.clear();
  imu_noise_.forget_updates();
  step_ = {};
  origin_.reset();
  rest_ = {};
  pixel_noise_ = {};
  health_ = {};
  steady_start_.reset();
  ride_ = {};
  wheels_ = {};
}

void Driver::set_conditions(const Conditions& conditions) {
  imu_noise_.set_bounds(conditions.imu);
  conditions_ = conditions;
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

void Driver::propagate_to(Filter& filter, RobotState& state, MeasurementQueue& queue, const Frame& frame,
                          int64_t t_ns) {
  begin_stage(Stage::kPropagate);
  if (keyframes_.leaving() != kNoSlot) table_.forget(keyframes_.leaving());
  if (!origin_) origin_ = state.navigation.T_world_imu.translation;
  const Navigation before = state.navigation;
  step_.propagate_to(t_ns, filter, state, queue, imu_noise_, keyframes_,
                     {table_, frame.views[0].tracks, features_.usual_inverse_range()});
  propagated_pose_ = state.navigation.T_world_imu;
  if (steady_start_ && t_ns > steady_start_->settled_ns && step_.acceleration().norm() > kSteadyAcceleration) {
    steady_start_->hand_over(filter, state);
    steady_start_.reset();
  }
  if (state.wheels) wheels_.update(filter, state, before, keyframes_.newest(), queue.wheel());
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
  context.follows_skipped = conditions_.follows_skipped;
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
  pixel_noise_.learn();
  settle_landmarks(context);
  const auto failing = std::ranges::count_if(
      table_.tracks(), [this](const Track& track) { return track.misses > 0 && track.seen_in(keyframes_.newest()); });
  health_.add({state.navigation.t_ns, frame.views[0].tracks.size(), features_.counts(), context.at_rest, !succeeded,
               usual_range_m().has_value(), context.is_groping, static_cast<size_t>(failing)});
  return succeeded && !wheels_.has_failed();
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
  return options_.learn_pixel_noise ? std::clamp(pixel_noise_.effective_px(), least_sigma_px(), 8 * least_sigma_px())
                                    : least_sigma_px();
}

double Driver::viable_range_m(const RobotState& state) const {
  return step_.follows_bad_reading(state.navigation.t_ns) ? INFINITY : usual_range_m().value_or(INFINITY);
}

std::optional<double> Driver::usual_range_m() const {
  const double inverse_range = features_.usual_inverse_range();
  return inverse_range > 0 ? std::optional(1 / inverse_range) : std::nullopt;
}

}  // namespace covey
