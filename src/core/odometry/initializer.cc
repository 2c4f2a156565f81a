#include "odometry/initializer.h"

#include "filter/drift.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// Of the logarithm. A filter mends a smaller error of its first scale by itself.
constexpr double kVagueScaleSigma = 0.2;

}  // namespace

void Initializer::clear() {
  starter_.clear();
  provisional_.reset();
}

void Initializer::add(const Frame& frame, const Parts& parts) {
  // Across a longer gap in the IMU, its samples tell too little of the path.
  constexpr double kLongestGapS = 0.1;
  const int64_t t_ns = frame.t_ns + nanoseconds(parts.blank.time_offset_s);
  const std::deque<Frame>& frames = starter_.frames();
  starter_.add(t_ns, frame, !frames.empty() && parts.queue.gap_s(frames.back().t_ns, t_ns) > kLongestGapS);
  if (provisional_ && frames.front().t_ns > provisional_->origin_ns) clear();
}

std::optional<InertialFit> Initializer::fit(const Parts& parts) {
  std::optional<InertialFit> found = starter_.fit(parts.blank.window.mounts, parts.driver.least_sigma_px(),
                                                  parts.queue.imu(), parts.driver.imu_noise().noise());
  if (found && parts.blank.wheels) scale_by_wheels(*found, *parts.blank.wheels, parts.queue.wheel());
  return found;
}

std::unique_ptr<Rival> Initializer::start(const Parts& parts, const Origin& origin) {
  const std::optional<InertialFit> first = fit(parts);
  return first ? go_over_frames(*first, parts, {starter_.frames().back().t_ns, origin}) : nullptr;
}

std::unique_ptr<Rival> Initializer::revise(const Parts& parts) {
  if (!provisional_ || !starter_.is_due()) return nullptr;
  const std::optional<InertialFit> again = fit(parts);
  if (again && !again->rests && again->scale_sigma < provisional_->scale_sigma)
    return go_over_frames(*again, parts, *provisional_);
  clear();
  return nullptr;
}

// The filter so has a window and landmarks at its first pose.
std::unique_ptr<Rival> Initializer::go_over_frames(const InertialFit& fit, const Parts& parts, Provisional start) {
  auto rival = std::make_unique<Rival>(parts.blank, parts.driver);
  Driver& driver = rival->driver;
  RobotState& state = rival->state;
  driver.begin(rival->filter, state, fit, starter_.noise_gain(), start.origin_ns);
  for (const Frame& frame : starter_.frames()) {
    rival->step_to(frame.t_ns + nanoseconds(state.time_offset_s - parts.blank.time_offset_s), frame, parts.queue);
    if (frame.t_ns != start.origin_ns) continue;
    driver.define_world(rival->filter, state, start.origin.pose);
    if (!start.origin.drift.isZero()) widen_drift(rival->filter, state, start.origin.drift);
    start.origin.pose = state.navigation.T_world_imu;
  }
  const bool holds =
      is_viable(state.navigation, navigation_covariance(rival->filter, state)) && !driver.health().is_contradicted();
  start.scale_sigma = fit.scale_sigma;
  if (holds && !fit.rests && state.window.cameras() == 1 && fit.scale_sigma > kVagueScaleSigma && starter_.prolong()) {
    provisional_ = start;
  } else {
    clear();
  }
  return holds ? std::move(rival) : nullptr;
}

}  // namespace covey
