#include "odometry/initializer.h"

#include <utility>

#include "filter/drift.h"
#include "filter/scale.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// Of the logarithm. A filter mends a smaller error of its first scale by itself.
constexpr double kVagueScaleSigma = 0.2;

bool is_vague(const InertialFit& fit, const RobotState& blank) {
  return !fit.rests && blank.window.cameras() == 1 && fit.scale_sigma > kVagueScaleSigma;
}

/// The starter's frames are stamped with the offset of the clocks that `parts.blank` has.
void step(Rival& rival, const Frame& frame, const Initializer::Parts& parts) {
  rival.step_to(frame.t_ns + nanoseconds(rival.state.time_offset_s - parts.blank.time_offset_s), frame, parts.queue);
}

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

std::unique_ptr<Rival> Initializer::begin(const InertialFit& fit, const Parts& parts, int64_t origin_ns) const {
  auto rival = std::make_unique<Rival>(parts.blank, parts.driver);
  rival->driver.begin(rival->filter, rival->state, fit, starter_.noise_gain(), origin_ns);
  return rival;
}

// The filter has every frame where the fit has a few, so it may learn far more of the scale. But it linearizes well
// only near the truth, so this iterates. Where it learns little more, iterating would only add up its bias.
InertialFit Initializer::settle_scale(InertialFit fit, const Parts& parts, int64_t origin_ns) const {
  constexpr int kMostTrials = 6;
  // The next filter has the same frames, so its prior may hold only a ninth of what they have told.
  constexpr double kWidening = 3;
  const Vector3d& p_imu_cam = parts.blank.window.mounts[0].T_imu_cam.translation;
  InertialFit settled = fit;
  double last_m = 0;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const std::unique_ptr<Rival> rival = begin(fit, parts, origin_ns);
    for (const Frame& frame : starter_.frames()) step(*rival, frame, parts);
    const double sigma = scale_sigma(rival->state, rival->filter.covariance());
    if (rival->driver.guesses_scale() || !rival->driver.usual_range_m() || !(kWidening * sigma < fit.scale_sigma))
      break;
    settled = fit;
    const double distance_m =
        (rival->state.navigation.T_world_imu * p_imu_cam - fit.first.navigation.T_world_imu * p_imu_cam).norm();
    if (std::abs(std::log(distance_m / std::exchange(last_m, distance_m))) < sigma / 2) break;
    std::optional<ImuState> first = fit_at_distance(starter_.motion(), p_imu_cam, parts.driver.imu_noise().noise(),
                                                    distance_m, std::max(kVagueScaleSigma, kWidening * sigma));
    if (!first) break;
    first->navigation.t_ns = fit.first.navigation.t_ns;
    fit.first = *first;
    fit.guesses_scale = false;
  }
  return settled;
}

// The filter so has a window and landmarks at its first pose.
std::unique_ptr<Rival> Initializer::go_over_frames(const InertialFit& fit, const Parts& parts, Provisional start) {
  const bool vague = is_vague(fit, parts.blank);
  std::unique_ptr<Rival> rival = begin(vague ? settle_scale(fit, parts, start.origin_ns) : fit, parts, start.origin_ns);
  Driver& driver = rival->driver;
  RobotState& state = rival->state;
  for (const Frame& frame : starter_.frames()) {
    step(*rival, frame, parts);
    if (frame.t_ns != start.origin_ns) continue;
    driver.define_world(rival->filter, state, start.origin.pose);
    if (!start.origin.drift.isZero()) widen_drift(rival->filter, state, start.origin.drift);
    start.origin.pose = state.navigation.T_world_imu;
  }
  const bool holds =
      is_viable(state.navigation, navigation_covariance(rival->filter, state)) && !driver.health().is_contradicted();
  start.scale_sigma = fit.scale_sigma;
  if (holds && vague && starter_.prolong()) {
    provisional_ = start;
  } else {
    clear();
  }
  return holds ? std::move(rival) : nullptr;
}

}  // namespace covey
