#include "odometry/odometry.h"

#include <fmt/core.h>

#include <cmath>

#include "covey/error.h"
#include "filter/propagation.h"
#include "odometry/start.h"

namespace covey {
namespace {

/// How long frames wait for an IMU that has stalled, and samples for a start, before the oldest are dropped.
constexpr int64_t kMaxWaitNs = 10'000'000'000;

const Calibration& validated(const Calibration& calibration) {
  validate(calibration);
  return calibration;
}

void check_fits(const Frame& frame, const std::vector<Mount>& mounts) {
  if (frame.views.size() != mounts.size()) {
    throw InputError(
        fmt::format("the frame at {} ns has {} views but the calibration has {} cameras; give one for each", frame.t_ns,
                    frame.views.size(), mounts.size()));
  }
  for (size_t i = 0; i < mounts.size(); ++i) {
    const Image& image = frame.views[i].image;
    const Camera& camera = mounts[i].camera;
    if (!image.pixels.empty() && (image.width != camera.width || image.height != camera.height ||
                                  std::ssize(image.pixels) != int64_t{image.width} * image.height)) {
      throw InputError(fmt::format(
          "the image at {} ns is {} x {} in {} bytes, but camera {} is calibrated for {} x {}; give 8-bit grey images "
          "of the calibrated size",
          frame.t_ns, image.width, image.height, image.pixels.size(), i, camera.width, camera.height));
    }
  }
}

}  // namespace

Odometry::Odometry(Filter& filter, const Calibration& calibration, const OdometryOptions& options)
    : options_(options),
      imu_noise_(calibration.imu),
      filter_(filter),
      body_(filter.add_body(make_body(validated(calibration), options))),
      features_(filter, body_, options) {}

void Odometry::start_from(const InitialState& state) {
  if (started_) throw InputError("the robot has started already; make a new one to start again");
  const auto finite = [](const std::optional<Vector3d>& value) { return !value || value->allFinite(); };
  if (!state.T_world_imu.rotation.isUnitary(1e-2) || !finite(state.T_world_imu.translation) ||
      !finite(state.velocity) || !finite(state.gyro_bias) || !finite(state.accel_bias)) {
    throw InputError("the first state is not a finite pose, velocity and biases; check where it came from");
  }
  start_body(filter_, body_, state, options_);
  started_ = true;
}

void Odometry::add_imu(const ImuSample& sample) {
  if (!sample.gyro.allFinite() || !sample.accel.allFinite()) {
    throw InputError(fmt::format("the IMU sample at {} ns is not finite; leave it out", sample.t_ns));
  }
  if (!imu_.add(sample)) {
    ++samples_dropped_;
  } else if (options_.learn_imu_noise) {
    imu_noise_.add_imu(sample);
  }
  if (!started_) imu_.forget_before(sample.t_ns - kMaxWaitNs);
}

void Odometry::add_frame(Frame frame) {
  check_fits(frame, body_.window.mounts);
  if (last_frame_t_ns_ && frame.t_ns <= *last_frame_t_ns_) {
    ++samples_dropped_;
    return;
  }
  last_frame_t_ns_ = frame.t_ns;
  waiting_.push_back(std::move(frame));
  for (; waiting_.back().t_ns - waiting_.front().t_ns > kMaxWaitNs; ++samples_dropped_) waiting_.pop_front();
}

int64_t Odometry::imu_time_ns(const Frame& frame) const { return frame.t_ns + std::llround(1e9 * body_.time_offset_s); }

double Odometry::sigma_px() const { return tracker_ ? options_.image_sigma_px : options_.track_sigma_px; }

bool Odometry::step() {
  if (!started_) return false;
  const int64_t earliest_ns = body_.navigation.t_ns + (slots_.empty() ? 0 : 1);
  while (!waiting_.empty() && imu_time_ns(waiting_.front()) < earliest_ns) waiting_.pop_front();
  if (waiting_.empty() || !imu_.reaches(imu_time_ns(waiting_.front()))) return false;
  frame_ = std::move(waiting_.front());
  waiting_.pop_front();

  propagate_to(imu_time_ns(frame_));
  track();
  update();
  return true;
}

void Odometry::propagate_to(int64_t t_ns) {
  int slot = static_cast<int>(slots_.size());
  if (slots_.size() == body_.window.clones.size()) {
    slot = slots_.front();
    slots_.erase(slots_.begin());
    table_.forget(slot);
  }
  slots_.push_back(slot);
  propagate_and_clone(filter_, body_, imu_.between(body_.navigation.t_ns, t_ns), imu_noise_.noise(), slot);
  imu_.forget_before(t_ns);
}

void Odometry::track() {
  const Window& window = body_.window;
  View& view = frame_.views[0];
  if (!view.image.pixels.empty()) {
    if (!tracker_) tracker_.emplace(window.mounts[0].camera, options_.tracker);
    const int before = slots_[slots_.size() > 1 ? slots_.size() - 2 : 0];
    const auto points = tracker_->track(
        view.image, window.T_world_cam(slots_.back(), 0).rotation.transpose() * window.T_world_cam(before, 0).rotation);
    view.tracks.assign(points.begin(), points.end());
  }
  for (int camera = 0; camera < std::ssize(window.mounts); ++camera) {
    table_.observe(frame_.views[camera].tracks, slots_.back(), camera, window.mounts[camera].camera);
  }
}

void Odometry::update() {
  rows_.clear();
  FrameContext context{.newest_slot = slots_.back(), .sigma_px = sigma_px()};
  if (slots_.size() == body_.window.clones.size()) context.leaving_slot = slots_.front();
  context.at_rest =
      options_.detect_rest && rest_.detect(filter_, body_, table_.tracks(), slots_.front(), slots_.back(), rows_);
  features_.append_rows(table_.tracks(), context, rows_);
  imu_noise_.before_update(filter_, body_);
  filter_.update(rows_);
  if (options_.learn_imu_noise) imu_noise_.after_update(filter_, body_);
  if (tracker_) {
    for (const int64_t id : features_.rejected()) tracker_->drop(id);
  }
}

Estimate Odometry::estimate() const {
  const Navigation& state = body_.navigation;
  return {state.t_ns,
          state.T_world_imu,
          state.velocity,
          filter_.covariance().block<kPoseSize, kPoseSize>(body_.first_col, body_.first_col),
          {}};
}

}  // namespace covey
