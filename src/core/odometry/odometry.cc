#include "odometry/odometry.h"

#include <fmt/core.h>

#include <cmath>

#include "covey/error.h"
#include "filter/drift.h"
#include "filter/propagation.h"
#include "odometry/stage.h"

namespace covey {
namespace {

/// After a longer gap in the IMU, the rotation is too uncertain for a linear update.
constexpr double kLongestImuGapS = 0.5;

Calibration validated(const Calibration& calibration) {
  validate(calibration);
  if (calibration.cameras.size() > 2) {
    throw InputError(fmt::format("the calibration has {} cameras; give one or two", calibration.cameras.size()));
  }
  return calibration;
}

Estimate estimate_of(const Navigation& state, const ConstMatrixRef& covariance, Status status) {
  Estimate estimate{
      state.t_ns, state.T_world_imu, state.velocity, covariance.topLeftCorner<kPoseSize, kPoseSize>(), {}};
  estimate.status = status;
  const Eigen::Matrix<double, 3, 6> jacobian = own_velocity_jacobian(state);
  const Eigen::Matrix<double, 3, 6> half =
      jacobian.lazyProduct(covariance.block<6, 6>(Navigation::kRotation, Navigation::kRotation));
  estimate.own_velocity_covariance = half.lazyProduct(jacobian.transpose());
  return estimate;
}

auto navigation_covariance(const Filter& filter, const Body& body) {
  return ConstMatrixRef(
      filter.covariance().block(body.first_col, body.first_col, Navigation::kSize, Navigation::kSize));
}

}  // namespace

Odometry::Odometry(Filter& filter, const Calibration& calibration, const OdometryOptions& options)
    : options_(options),
      given_(calibration),
      imu_noise_(calibration.imu),
      filter_(filter),
      body_(filter.add_body(make_body(validated(calibration), options))),
      blank_body_(body_),
      front_end_(calibration.cameras, options),
      rest_(has_guesses(options)),
      features_(filter, body_, options),
      guesser_(filter, body_) {}

void Odometry::require_idle() const {
  if (phase_ != Phase::kIdle) throw InputError("the robot has started already; make a new one to start again");
}

void Odometry::start() {
  require_idle();
  phase_ = Phase::kStarting;
}

void Odometry::start_from(const InitialState& state) {
  require_idle();
  start_body(filter_, body_, known_state(state), options_);
  phase_ = Phase::kRunning;
}

void Odometry::add_imu(const ImuSample& sample) {
  if (!sample.gyro.allFinite() || !sample.accel.allFinite()) {
    throw InputError(fmt::format("the IMU sample at {} ns is not finite; leave it out", sample.t_ns));
  }
  if (!imu_.add(sample)) ++samples_dropped_;
  if (phase_ == Phase::kIdle) imu_.forget_before(sample.t_ns - kMaxWaitNs);
}

void Odometry::add_frame(Frame frame) { samples_dropped_ += waiting_.add(std::move(frame), body_.window.mounts); }

bool Odometry::step() {
  if (phase_ == Phase::kIdle) return false;
  while (const std::optional<int64_t> stamp_ns = waiting_.next_ns()) {
    const int64_t t_ns = *stamp_ns + std::llround(1e9 * body_.time_offset_s);
    if (phase_ == Phase::kRunning && t_ns < body_.navigation.t_ns + (slots_.empty() ? 0 : 1)) {
      waiting_.pop();
      continue;
    }
    if (!imu_.reaches(t_ns)) break;
    frame_ = waiting_.pop();
    predictor_.forget();
    // Later samples must not count, or the estimate would depend on how late the frame came.
    for (const ImuSample& sample : imu_.news_until(t_ns)) {
      if (options_.learn_imu_noise) imu_noise_.add_imu(sample);
    }
    if (phase_ == Phase::kStarting ? try_to_start(t_ns) : run(t_ns)) return true;
  }
  return false;
}

bool Odometry::try_to_start(int64_t t_ns) {
  Navigation turned;
  if (!starter_.frames().empty()) {
    static_cast<void>(integrate(turned, imu_.between(starter_.frames().back().t_ns, t_ns), {}));
  }
  const Matrix3d& R_imu_cam = body_.window.mounts[0].T_imu_cam.rotation;
  front_end_.track(frame_, R_imu_cam.transpose() * turned.T_world_imu.rotation.transpose() * R_imu_cam);
  begin_stage(Stage::kStart);
  const auto fit = starter_.add(t_ns, frame_, body_.window.mounts, sigma_px(), imu_, imu_noise_.noise());
  imu_.forget_before(starter_.frames().front().t_ns);
  if (!fit) return false;

  // The filter goes over the same frames, and so has a window and landmarks at its first pose.
  start_body(filter_, body_, fit->first, options_);
  for (const Frame& frame : starter_.frames()) {
    const int64_t shift_ns = std::llround(1e9 * (body_.time_offset_s - blank_body_.time_offset_s));
    propagate_to(std::clamp(frame.t_ns + shift_ns, body_.navigation.t_ns, imu_.told_ns()));
    update(frame);
  }
  starter_.clear();
  if (!is_viable(body_.navigation, navigation_covariance(filter_, body_)) || health_.is_contradicted()) {
    reset();
    return false;
  }
  const Pose& pose = body_.navigation.T_world_imu;
  add_scale_uncertainty(filter_, body_, fit->withheld_scale_sigma);
  anchor_world(filter_, body_);
  // The pose that defines a world has no error in it, but a covariance must have an inverse.
  move_to_world(filter_, body_,
                last_pose_ ? drift_between(pose, *last_pose_) : Pose{Matrix3d::Identity(), -pose.translation},
                Eigen::Vector4d(1e-6, 1e-6, 1e-6, 1e-8).asDiagonal());
  propagated_pose_ = pose;
  phase_ = Phase::kRunning;
  return true;
}

bool Odometry::run(int64_t t_ns) {
  last_pose_ = body_.navigation.T_world_imu;
  const double gap_s = imu_.gap_s(body_.navigation.t_ns, t_ns);
  propagate_to(t_ns);
  const Window& window = body_.window;
  front_end_.track(frame_, window.T_world_cam(slots_.back(), 0).rotation.transpose() *
                               window.T_world_cam(previous_slot(), 0).rotation);
  const auto is_lost = [&] {
    return options_.recover && (gap_s > kLongestImuGapS || health_.has_diverged() ||
                                !is_viable(body_.navigation, navigation_covariance(filter_, body_)));
  };
  if (!is_lost()) update(frame_);
  if (!is_lost())
    return body_.navigation.T_world_imu.translation.allFinite() && navigation_covariance(filter_, body_).allFinite();
  give_up();
  return false;
}

bool Odometry::confirm() {
  if (!options_.recover || is_viable(body_.navigation, navigation_covariance(filter_, body_))) return true;
  give_up();
  return false;
}

void Odometry::give_up() {
  ++resets_;
  reset();
}

void Odometry::reset() {
  filter_.marginalize(body_.first_col, body_.end_col() - body_.first_col);
  body_ = blank_body_;
  slots_.clear();
  table_.clear();
  features_.map().clear();
  imu_noise_.forget_updates();
  rest_ = RestDetector(has_guesses(options_));
  health_ = {};
  phase_ = Phase::kStarting;
}

void Odometry::propagate_to(int64_t t_ns) {
  begin_stage(Stage::kPropagate);
  int slot = static_cast<int>(slots_.size());
  if (slots_.size() == body_.window.clones.size()) {
    slot = slots_.front();
    slots_.erase(slots_.begin());
    table_.forget(slot);
  }
  slots_.push_back(slot);
  const Matrix3d R_world_before = body_.navigation.T_world_imu.rotation;
  const int64_t from_ns = body_.navigation.t_ns;
  propagate_and_clone(filter_, body_, imu_.between(from_ns, t_ns),
                      noise_across_gap(imu_noise_.noise(), imu_.gap_s(from_ns, t_ns)), slot);
  imu_.forget_before(t_ns);
  propagated_pose_ = body_.navigation.T_world_imu;
  rest_.add_turn(R_world_before.transpose() * propagated_pose_.rotation);
}

void Odometry::update(const Frame& frame) {
  begin_stage(Stage::kFeatures);
  const Window& window = body_.window;
  for (int camera = 0; camera < std::ssize(window.mounts); ++camera) {
    table_.observe(frame.views[camera].tracks, slots_.back(), camera, window.mounts[camera].camera);
  }
  rows_.clear();
  FrameContext context{.newest_slot = slots_.back(), .previous_slot = previous_slot(), .sigma_px = sigma_px()};
  context.lacks_image = front_end_.lacks_image(frame);
  if (slots_.size() == window.clones.size()) context.leaving_slot = slots_.front();
  context.at_rest = options_.detect_rest && rest_.detect(filter_, body_, table_.tracks(), slots_.front(), slots_.back(),
                                                         imu_noise_.noise(), rows_);
  features_.append_rows(table_.tracks(), context, rows_);
  begin_stage(Stage::kUpdate);
  imu_noise_.before_update(filter_, body_);
  guesser_.before_update(context.newest_slot, rows_);
  filter_.update(rows_);
  if (options_.learn_imu_noise) imu_noise_.after_update(filter_, body_);
  if (options_.guess_depths) guesser_.after_update(table_.tracks(), context, features_.map());
  front_end_.drop(features_.rejected());
  health_.add({body_.navigation.t_ns, frame.views[0].tracks.size(), features_.counts(), context.at_rest});
}

Calibration Odometry::calibration() const {
  Calibration learned = given_;
  learned.imu = imu_noise_.noise();
  learned.time_offset_s = body_.time_offset_s;
  for (size_t i = 0; i < learned.cameras.size(); ++i) {
    const Mount& mount = body_.window.mounts[i];
    CameraCalibration& camera = learned.cameras[i];
    camera.T_imu_cam = mount.T_imu_cam;
    std::copy_n(mount.camera.parameters.data(), 4, camera.intrinsics.begin());
    std::copy_n(mount.camera.parameters.data() + 4, 4, camera.distortion.begin());
  }
  return learned;
}

Estimate Odometry::estimate() const {
  return estimate_of(body_.navigation, navigation_covariance(filter_, body_), status());
}

std::optional<Estimate> Odometry::latest() {
  constexpr int64_t kCoastingAfterNs = 1'000'000'000;
  if (!has_pose()) return std::nullopt;
  const ImuState& state = predictor_.predict(filter_, body_, imu_, imu_noise_.noise());
  if (!is_viable(state.navigation, state.covariance)) return std::nullopt;
  const bool is_stale = state.navigation.t_ns - body_.navigation.t_ns > kCoastingAfterNs;
  return estimate_of(state.navigation, state.covariance, is_stale ? Status::kCoasting : status());
}

}  // namespace covey
